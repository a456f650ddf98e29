// The untyped `sip` package supplies the grammar. Only message.ts may import it.
declare module 'sip' {
  const sip: {
    parse(text: string): unknown;
    stringify(message: object): string;
  };
  export default sip;
}
