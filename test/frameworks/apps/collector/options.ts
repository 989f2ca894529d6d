import type { CollectorOptions } from 'loco-shipper/collector';

/** The options that collector-checks.js expects. `addressIn` finds the client's address in the framework's context. */
export function checkedOptions<Context>(addressIn: (context: Context) => unknown): CollectorOptions<Context> {
  return {
    origins: ['https://app.example'],
    authorize: async (request, context) =>
      request.headers.get('authorization') === 'Bearer right' && !!(await addressIn(context)),
    enrich: async (request, context) => ({ from: await addressIn(context), url: request.url }),
    onError: () => {},
  };
}
