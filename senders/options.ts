/** The options that the built-in senders share. */
export interface SenderOptions {
  /**
   * Names the sender's queue across restarts. Two senders in one config need different names.
   * @default the name of the built-in class, such as 'HttpSender'
   */
  readonly name?: string;
}
