export type { RegisterTest } from './assertions.js';
export { type RecordedLog, type RecordLogsOptions, recordLogs } from './record-logs.js';
export { type SchedulerUnderTest, testScheduler } from './scheduler-contract.js';
export { ScriptedSender } from './scripted-sender.js';
export { makeLogs } from './smashed-logs.js';
export { type StoreFeature, type StoreUnderTest, testStore } from './store-contract.js';
