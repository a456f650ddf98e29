import type { VideoFrame } from '../protocol/rtp/frames.ts';

const fileHeaderBytes = 13;
const tagHeaderBytes = 11;
const videoTag = 9;

export interface TimedFrame extends VideoFrame {
  /** Since the start of the stream. */
  ms: number;
}

function lengthPrefixed(data: Buffer, start: number, prefixBytes: number): Buffer {
  return data.subarray(start + prefixBytes, start + prefixBytes + data.readUIntBE(start, prefixBytes));
}

/**
 * Reads the H.264 frames in the FLV that our own ffmpeg writes. FLV states each frame's length, so a frame can go
 * out the moment it is whole; a raw stream would hold it until the next one begins.
 */
export class FlvReader {
  private pending: Buffer = Buffer.alloc(0);
  private offset = fileHeaderBytes;
  private parameterSets: Buffer[] = [];

  push(chunk: Buffer): TimedFrame[] {
    const data = Buffer.concat([this.pending, chunk]);
    const frames: TimedFrame[] = [];
    let at = this.offset;
    while (at + tagHeaderBytes <= data.length) {
      const end = at + tagHeaderBytes + data.readUIntBE(at + 1, 3);
      if (end > data.length) break;
      const ms = data.readUIntBE(at + 4, 3) + data.readUInt8(at + 7) * 2 ** 24;
      if (data[at] === videoTag) frames.push(...this.read(data.subarray(at + tagHeaderBytes, end), ms));
      at = end + 4;
    }
    this.pending = data.subarray(at);
    this.offset = Math.max(0, at - data.length);
    return frames;
  }

  private read(tag: Buffer, ms: number): TimedFrame[] {
    if (tag[1] === 0) {
      // The decoder configuration record: x264 writes one SPS and one PPS.
      const sps = lengthPrefixed(tag, 11, 2);
      this.parameterSets = [sps, lengthPrefixed(tag, 14 + sps.length, 2)];
    }
    if (tag[1] !== 1) return [];
    const key = tag.readUInt8(0) >> 4 === 1;
    const units = key ? [...this.parameterSets] : [];
    for (let at = 5; at < tag.length; at += 4 + tag.readUInt32BE(at)) units.push(lengthPrefixed(tag, at, 4));
    return [{ units, key, ms }];
  }
}
