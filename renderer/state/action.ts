/** Something that a key or the command palette does. */
export interface Action {
  id: string;
  label: string;
  /** As `keysOf` spells them. */
  keys?: string;
  run(): void;
}
