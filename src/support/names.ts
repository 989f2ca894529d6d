/** What a sender or smasher is called in stored logs. */
export const nameOf = (plugIn: { readonly name?: string }): string =>
  plugIn.name ?? plugIn.constructor?.name ?? '';

/** The tag of a class's logs. */
export const tagOf = (type: { readonly name: string } | undefined): string =>
  type && 'tag' in type && typeof type.tag === 'string' ? type.tag : type?.name || 'Object';
