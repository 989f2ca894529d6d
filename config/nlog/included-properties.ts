import type { ElementReader } from './element.js';

interface IncludedProperties {
  readonly includeEventProperties: boolean | undefined;
  readonly includeScopeProperties: boolean | undefined;
}

/** Which properties a structured layout writes. The further names are those of NLog 4. */
export const readIncludedProperties = (reader: ElementReader): IncludedProperties => ({
  includeEventProperties: reader.flag('includeEventProperties', 'includeAllProperties'),
  includeScopeProperties: reader.flag('includeScopeProperties', 'includeMdlc', 'includeMdc'),
});
