/** Leaves room for the RTP header, its extensions, the SRTP tag and a tunnel within a 1,280-byte path. */
export const maxPayloadBytes = 1100;

const fragmentationUnit = 28;

export interface VideoFrame {
  /** NAL units without start codes. A key frame begins with its SPS and PPS. */
  units: Buffer[];
  key: boolean;
}

/** RTP payloads for one frame: single NAL units and FU-A fragments (RFC 6184 5.6, 5.8). */
export function packetise(units: Buffer[]): Buffer[] {
  return units.flatMap((unit) => {
    if (unit.length <= maxPayloadBytes) return [unit];
    const header = unit.readUInt8(0);
    const size = maxPayloadBytes - 2;
    const fragments: Buffer[] = [];
    for (let start = 1; start < unit.length; start += size) {
      const flags = (start === 1 ? 0x80 : 0) | (start + size >= unit.length ? 0x40 : 0);
      const prefix = Buffer.of((header & 0xe0) | fragmentationUnit, flags | (header & 0x1f));
      fragments.push(Buffer.concat([prefix, unit.subarray(start, start + size)]));
    }
    return fragments;
  });
}
