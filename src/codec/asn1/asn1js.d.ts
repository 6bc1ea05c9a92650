/** The data files of the package asn1js, which has no types of its own. */
declare module '@lapo/asn1js/oids.js' {
  export const oids: Record<string, { readonly d: string }>;
}

declare module '@lapo/asn1js/rfcdef.js' {
  /** A type, or with `id` a field. `name` is a keyword, a reference, or a tag such as `[3]`. */
  export interface RfcType {
    readonly id?: string;
    readonly name: string;
    readonly type: 'builtin' | 'defined' | 'tag' | RfcType;
    readonly class?: 'UNIVERSAL' | 'APPLICATION' | 'CONTEXT' | 'PRIVATE';
    readonly explicit?: boolean;
    readonly typeOf?: 1;
    readonly definedBy?: string;
    readonly optional?: boolean;
    readonly default?: unknown;
    readonly content?: readonly RfcType[] | Readonly<Record<string, number>>;
  }

  export const rfcdef: Record<
    string,
    {
      readonly name: string;
      readonly imports?: Record<string, { readonly name: string; readonly types: readonly string[] }>;
      readonly types: Record<string, RfcType>;
    }
  >;
}
