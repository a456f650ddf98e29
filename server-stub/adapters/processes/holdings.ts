import { Refusal } from '../../../shared/contract/refusal.ts';

/** What a part holds for the controller, by keys that the controller chooses. */
export class Holdings<Item extends { close(): void }> {
  private readonly items = new Map<string, Item | undefined>();

  /** A release can overtake an opening that the controller has given up on. The item is then closed at once. */
  async open(key: string, opening: Promise<Item>): Promise<Item> {
    this.items.set(key, undefined);
    const item = await opening;
    if (this.items.has(key)) this.items.set(key, item);
    else item.close();
    return this.get(key);
  }

  get(key: string): Item {
    const item = this.items.get(key);
    if (!item) throw new Refusal('not-found', 'That has ended.');
    return item;
  }

  release(key: string): void {
    this.items.get(key)?.close();
    this.items.delete(key);
  }

  close(): void {
    for (const key of this.items.keys()) this.release(key);
  }
}
