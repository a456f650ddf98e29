/** Transmission Rejected (TS 24.581 9.2.6.2). */
export const rejectCause = { limitReached: 1, serverFault: 2, receiveOnly: 5, noResources: 6, other: 255 } as const;

/** Transmission Revoked and End Request (9.2.10.2). */
export const revokeCause = {
  tooLong: 2,
  noPermission: 3,
  preEmpted: 4,
  noResources: 6,
  queued: 7,
  noReceiver: 8,
  other: 255,
} as const;

/** Receive Media Response (9.2.15.2). */
export const receiveCause = { serverFault: 2, sendOnly: 5, noResources: 6, limitReached: 7, other: 255 } as const;

/** Our addition to Transmission End Notify: the sender vanished and may be back, so viewers keep its tile. */
export const linkLost = { code: revokeCause.other, text: 'link lost' } as const;

export const receptionMode = { automatic: 0, manual: 1 } as const;
export const indicator = { normal: 0x8000, emergency: 0x1000, imminentPeril: 0x0800 } as const;
