import react from '@vitejs/plugin-react';
import { createCollector, toNodeHandler } from 'loco-shipper/collector';
import { HttpSender } from 'loco-shipper/senders';
import { defineConfig } from 'vite';

// The default is the address of `npx loco-viewer`.
const sender = new HttpSender({ url: `${process.env.COLLECTOR ?? 'http://127.0.0.1:7707'}/logs` });
const collect = (server) => void server.middlewares.use('/logs', toNodeHandler(createCollector({ sender })));

export default defineConfig({
  plugins: [react(), { name: 'collector', configureServer: collect, configurePreviewServer: collect }],
});
