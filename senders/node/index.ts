export { FileSender } from './file/file-sender.js';
export type { FileSenderOptions } from './file/options.js';
export { FluentSender, type FluentSenderOptions } from './fluent/fluent-sender.js';
export type { FluentSecurity } from './fluent/handshake.js';
export { MailSender, type MailSenderOptions } from './mail-sender.js';
export { NetworkSender, type NetworkSenderOptions } from './network-sender.js';
export type { SyslogOptions } from './syslog.js';
export type { TextFormat } from './text-format.js';
