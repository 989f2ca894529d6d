import { normalize } from '../../src/layouts/settings.js';

/** Options and elements that some version of NLog has, and that are ignored here. */
const NAMES = new Set(
  [
    // Of <nlog>, and of any target
    'internalLogToTrace autoLoadAssemblies exceptionLoggingOldStyle layoutWithLock header footer',
    // File
    'replaceFileContentsOnEachWrite fileAttributes discardAll archiveOldFileOnStartupAboveSize',
    'writeHeaderWhenInitialFileNotEmpty compressionLevel',
    // Network, WebService and Mail
    'compress compressMinBytes sendTimeoutSeconds noDelay sslCertificateFile sslCertificatePassword proxyType',
    'proxyAddress userAgent includeBOM escapeDataNLogLegacy priority replaceNewlineWithBrTagInHtml',
    'useSystemNetMailSettings deliveryMethod pickupDirectoryLocation secureSocketOption skipCertificateValidation mailHeader',
    // Layouts and parameters
    'valueType defaultValue dottedRecursion ndcItemSeparator ndlcItemSeparator scopeNestedSeparator includeNdlc',
    'loggerName formattedMessage includeEmptyValue encode elementEncode cDataEncode indentXml maxRecursionLimit',
    'propertiesCollectionItemName contextProperty',
    // Filters
    'filterCountPropertyName filterCountMessageAppendFormat',
  ].flatMap((line) => line.split(' ').map(normalize)),
);

/** Whether NLog would accept it, so that it costs only a warning. Any other name is a slip, and an error there too. */
export const isLacking = (name: string): boolean => NAMES.has(normalize(name));
