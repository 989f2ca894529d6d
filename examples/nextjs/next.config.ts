import type { NextConfig } from 'next';
import { collectorUrl } from './collector';

export default {
  rewrites: async () => [{ source: '/logs', destination: collectorUrl }],
} satisfies NextConfig;
