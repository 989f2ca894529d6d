import react from '@vitejs/plugin-react';
import { defineConfig } from 'vite';

export default defineConfig({
  plugins: [react()],
  server: { proxy: { '/logs': process.env.COLLECTOR ?? 'http://127.0.0.1:7707' } },
});
