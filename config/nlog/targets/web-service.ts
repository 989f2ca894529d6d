import { type HttpEncoder, HttpSender } from '../../../senders/http/http-sender.js';
import { SendingResult } from '../../../src/contracts/sender.js';
import { escapeXml } from '../../../src/layouts/renderers/encoders.js';
import { readUtf8 } from './encoding.js';
import { leaf, oneByOne } from './envelope.js';
import { type Parameter, readParameters } from './parameters.js';
import type { Branch, TargetContext } from './target.js';

const SOAP_NAMESPACES = {
  Soap11: 'http://schemas.xmlsoap.org/soap/envelope/',
  Soap12: 'http://www.w3.org/2003/05/soap-envelope',
};
const DECLARATION = '<?xml version="1.0" encoding="utf-8"?>';

const toForm = (parameters: readonly Parameter[]): string =>
  `${new URLSearchParams(parameters.map(([name, value]) => [name, `${value}`]))}`;

function toXml(root: string, namespace: string | undefined, parameters: readonly Parameter[]): string {
  const content = parameters.map(([name, value]) => `<${name}>${escapeXml(`${value}`)}</${name}>`).join('');
  return `<${root}${namespace ? ` xmlns="${escapeXml(namespace)}"` : ''}>${content}</${root}>`;
}

/** A single parameter with no name is the whole body. */
const toJsonBody = (parameters: readonly Parameter[]): string =>
  parameters.length === 1 && !parameters[0]?.[0]
    ? `${parameters[0]?.[1]}`
    : JSON.stringify(Object.fromEntries(parameters));

/** Makes the form of a POST into the query of a GET. */
const asGet = (url: string, { body, ...init }: RequestInit): Promise<Response> =>
  fetch(`${url}${url.includes('?') ? '&' : '?'}${new TextDecoder().decode(body as Uint8Array)}`, {
    ...init,
    method: 'GET',
  });

/** How servers refuse a query that is too long, which no retry will shorten. */
const classifyGet = ({ status }: Response): SendingResult | undefined =>
  status === 414 || status === 431 ? SendingResult.FAILED : undefined;

/** Makes one request per log. */
export function webService(context: TargetContext): Branch[] {
  const { reader, layouts, problems } = context;
  const url = layouts.constant(reader, 'url') ?? reader.fail('needs "url"');
  const protocol =
    reader.choice('protocol', ['Soap11', 'Soap12', 'HttpPost', 'HttpGet', 'JsonPost', 'XmlPost']) ?? 'Soap11';
  const [method, namespace, xmlRoot, xmlNamespace] = [
    'methodName',
    'namespace',
    'xmlRoot',
    'xmlRootNamespace',
  ].map((name) => reader.text(name));
  const headers = Object.fromEntries(
    problems.readEach(reader.children('header'), (each) => [
      each.required('name'),
      layouts.constant(each, 'layout') ?? '',
    ]),
  );
  const [parameterLayouts, parametersOf] = readParameters(context);
  readUtf8(reader);
  reader.raw('escapeDataRfc3986', 'preAuthenticate');

  let [contentType, write] = ['application/x-www-form-urlencoded', toForm];
  if (protocol === 'JsonPost') [contentType, write] = ['application/json', toJsonBody];
  if (protocol === 'XmlPost') {
    const root = xmlRoot || reader.fail('needs "xmlRoot"');
    [contentType, write] = [
      'application/xml',
      (parameters) => DECLARATION + toXml(root, xmlNamespace, parameters),
    ];
  }
  if (protocol === 'Soap11' || protocol === 'Soap12') {
    const operation = method || reader.fail('needs "methodName"');
    const action = `"${namespace?.replace(/\/?$/, '/') ?? ''}${operation}"`;
    if (protocol === 'Soap11') headers.SOAPAction ??= action;
    contentType = protocol === 'Soap11' ? 'text/xml' : `application/soap+xml; action=${action}`;
    write = (parameters) =>
      `${DECLARATION}<soap:Envelope xmlns:soap="${SOAP_NAMESPACES[protocol]}"><soap:Body>${toXml(operation, namespace, parameters)}</soap:Body></soap:Envelope>`;
  }
  const format: HttpEncoder = {
    contentType: `${contentType}; charset=utf-8`,
    encode: (logs) => logs.map((log) => write(parametersOf(log))).join(''),
  };
  const sender = new HttpSender({
    url,
    headers,
    format,
    ...(protocol === 'HttpGet' && { fetch: asGet, classify: classifyGet }),
  });
  return leaf(context, oneByOne(context.expose(sender)), parameterLayouts);
}
