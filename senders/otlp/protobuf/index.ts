export { OtlpProtobufSender } from './otlp-protobuf-sender.js';
