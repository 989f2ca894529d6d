// The door of `routing`: a config becomes a plan, and an entry becomes one SmashedLog per sender.
export { compileMatcher } from './matcher.js';
export { type Destination, type Plan, toPlan } from './plan.js';
export { createRouter, type Router } from './router.js';
export { createRoutes, unrouted } from './routes.js';
