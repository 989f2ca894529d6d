export { CallbackSender, type SenderCallback } from './callback-sender.js';
export { ConsoleSender, type ConsoleSenderOptions } from './console-sender.js';
export { type HttpEncoder, HttpSender, type HttpSenderOptions } from './http/http-sender.js';
export { type ExistingLogger, LoggerSender, type LoggerSenderOptions } from './logger-sender.js';
export { MemorySender, type MemorySenderOptions } from './memory-sender.js';
export { NullSender } from './null-sender.js';
export type { SenderOptions } from './options.js';
