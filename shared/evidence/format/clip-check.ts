import { Capture, gapNames, type Seal } from '../../contract/evidence.ts';
import { parseJson } from '../../contract/refusal.ts';
import { boxHead, boxHeadBytes, fromBase64, readFragment, type Fragment } from './fragments.ts';
import type { Primitives, Source } from './keys.ts';
import { mdatHeadBytes, PlayableIndex, playableOpening } from './playable-index.ts';

/** Far more than a second of any stream. */
export const maxFragmentBytes = 64 * 1024 * 1024;
const maxFaults = 50;
/** A seal made later than this, as for a pre-event buffer, says nothing about when its frames arrived. */
const freshMs = 2000;
/** A capture follows its frames within a second or so. */
const framesAwaitingCapture = 600;

export const utc = (at: number): string => new Date(at).toISOString().replace('T', ' ').replace('Z', ' UTC');

export function frameRange(first: number, last: number): string {
  return first >= last ? `frame ${first}` : `frames ${first} to ${last}`;
}

export const lastFrameOf = ({ firstFrame, frames }: Seal): number => firstFrame + frames.length - 1;

const isSame = (one: Uint8Array, other: Uint8Array | undefined): boolean =>
  one.length === other?.length && one.every((byte, at) => byte === other[at]);

/** Follows the chain through one clip's fragments and checks each against its seal. */
export class ClipCheck {
  readonly faults: string[] = [];
  readonly gaps: { from: number; to: number; text: string }[] = [];
  readonly beacons = new Set<string>();
  readonly deviceKeys = new Set<string>();
  first?: { seal: Seal; hash: string };
  last?: { seal: Seal; hash: string };
  frames = 0;
  signedAtCapture = 0;
  private uncaptured: string[] = [];
  /** Of a playable file: what its index should be. */
  private index?: PlayableIndex;

  constructor(private readonly primitives: Primitives) {}

  get isPlayable(): boolean {
    return this.index !== undefined;
  }

  /** Reads a whole file, sealed or playable, a fragment at a time. */
  async read(source: Source): Promise<this> {
    const opening = await source.read(0, playableOpening.length);
    if (!isSame(opening, playableOpening)) return this.readSealed(source, 0);
    const movie = boxHead(await source.read(opening.length, boxHeadBytes));
    const indexBytes = opening.length + (movie?.size ?? Infinity) + mdatHeadBytes;
    if (indexBytes > Math.min(source.size, maxFragmentBytes)) return this.fault('its index is cut short or broken');
    await this.readSealed(source, indexBytes);
    if (this.faults.length > 0 || isSame(await source.read(0, indexBytes), this.index?.toBytes())) return this;
    return this.fault('its index was changed, or video was cut from it');
  }

  async add(bytes: Uint8Array, headerHash: string): Promise<void> {
    let fragment: Fragment;
    try {
      fragment = readFragment(bytes);
    } catch {
      this.fault(`the seal ${this.place} cannot be read`);
      return;
    }
    const { seal, body, signature } = fragment;
    const range = frameRange(seal.firstFrame, lastFrameOf(seal));
    if (!(await this.primitives.isSigned(seal.key, body, signature))) {
      this.fault(`the seal ${this.place} was edited`);
      return;
    }
    const own = this.first?.seal ?? seal;
    if (seal.recording !== own.recording || seal.key !== own.key) {
      this.fault(`the video ${this.place} is from another recording`);
      return;
    }

    if (this.last && seal.previous !== this.last.hash) {
      const expected = lastFrameOf(this.last.seal) + 1;
      this.fault(
        seal.firstFrame > expected
          ? `${frameRange(expected, seal.firstFrame - 1)}: missing or out of place`
          : `${range}: out of place`,
      );
    }
    if (seal.header !== headerHash && (!this.last || this.last.seal.header !== seal.header))
      this.fault('its header was changed');
    await this.checkContent(fragment, range);
    await this.countCaptures(seal);
    this.index?.add(seal, bytes.length);
    if (seal.gap)
      this.gaps.push({
        from: seal.gap.from,
        to: seal.start,
        text: `${utc(seal.gap.from)} to ${utc(seal.start)}, ${gapNames[seal.gap.cause]}`,
      });
    this.last = { seal, hash: await this.primitives.sha256(body) };
    this.first ??= this.last;
  }

  private async readSealed(source: Source, from: number): Promise<this> {
    let at = from;
    const take = async (boxes: number): Promise<Uint8Array | undefined> => {
      const start = at;
      let end = start;
      for (let box = 0; box < boxes; box++) end += boxHead(await source.read(end, boxHeadBytes))?.size ?? Infinity;
      if (end > source.size || end - start > maxFragmentBytes) return undefined;
      at = end;
      return source.read(start, end - start);
    };
    const header = await take(2);
    const headerHash = header && (await this.primitives.sha256(header));
    if (header && from > 0) this.index = new PlayableIndex(header);
    while (at < source.size && this.faults.length < maxFaults) {
      const start = at;
      const bytes = headerHash && (await take(3));
      if (!bytes) return this.fault(`it is cut short or broken at byte ${start}, ${this.place}`);
      await this.add(bytes, headerHash);
    }
    return this.last || this.faults.length > 0 ? this : this.fault('it holds no video');
  }

  private get place(): string {
    return this.last ? `after frame ${lastFrameOf(this.last.seal)}` : 'at the start';
  }

  private fault(text: string): this {
    this.faults.push(text);
    return this;
  }

  private async checkContent({ seal, layout, frames, sound }: Fragment, range: string): Promise<void> {
    const [layoutHash, soundHash, ...hashes] = await Promise.all(
      [layout, sound, ...frames].map(async (part) => this.primitives.sha256(part)),
    );
    for (const [index, [offset, , , hash]] of seal.frames.entries()) {
      if (hashes[index] !== hash)
        this.fault(`frame ${seal.firstFrame + index}, at ${utc(seal.start + offset)}, was changed`);
    }
    if (layoutHash !== seal.layout) this.fault(`the timing or layout of ${range} was changed`);
    if (soundHash !== seal.sound.hash) this.fault(`the sound beside ${range} was changed`);
    this.frames += frames.length;
  }

  private async countCaptures(seal: Seal): Promise<void> {
    if (seal.beacon && seal.sealedAt - seal.end < freshMs) this.beacons.add(seal.beacon);
    this.uncaptured = [...this.uncaptured.slice(-framesAwaitingCapture), ...seal.frames.map(([, , , hash]) => hash)];
    for (const { body, signature } of seal.captures) {
      const { key, beacon, frames } = parseJson(Capture, body, 'A capture');
      if (!(await this.primitives.isSigned(key, new TextEncoder().encode(body), fromBase64(signature)))) continue;
      this.deviceKeys.add(key);
      for (const hash of frames) {
        const index = this.uncaptured.indexOf(hash);
        if (index < 0) continue;
        this.uncaptured.splice(index, 1);
        this.signedAtCapture += 1;
        this.beacons.add(beacon);
      }
    }
  }
}
