/** Where the server and the edge send their logs, and the page's. The default is the address of `npx loco-viewer`. */
export const collectorUrl = `${process.env.COLLECTOR ?? 'http://127.0.0.1:7707'}/logs`;
