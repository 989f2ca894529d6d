export { compileCondition } from './conditions/compile.js';
export { type CsvColumn, CsvLayout, type CsvLayoutOptions } from './csv-layout.js';
export { type JsonAttribute, JsonLayout, type JsonLayoutOptions } from './json-layout.js';
export { Log4jXmlLayout, type Log4jXmlLayoutOptions } from './log4j-xml-layout.js';
export type { LayoutOptions, RendererFactory } from './render.js';
export { TextLayout } from './text-layout.js';
