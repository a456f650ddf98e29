/** A small scenario. Nothing in it runs against the clock, so a slow machine gets the same result. */
export const drill = {
  version: 1,
  name: 'Drill',
  briefing: 'A small one.',
  groups: [{ id: 'police', name: 'Drill group' }],
  units: [
    { id: 'alice', name: 'Medic', group: 'police', footage: { scene: 'collision' } },
    { id: 'patrol', name: 'Patrol', group: 'police', footage: { scene: 'dashcam' } },
    { id: 'chief', name: 'Commander', group: 'police', role: 'dispatcher', display: true },
  ],
  events: [
    { id: 'arrival', do: 'transmit', unit: 'alice' },
    { id: 'alarm', when: { met: 'look' }, do: 'emergency', unit: 'patrol' },
    { at: 600, do: 'transmit', unit: 'chief' },
    { at: 900, do: 'message', text: 'Later on' },
  ],
  markers: [{ name: 'Later', at: 900 }],
  objectives: [
    { id: 'look', text: 'Watch the medic', action: 'watch', unit: 'alice', after: 'arrival' },
    { text: 'Acknowledge', action: 'acknowledge', unit: 'patrol', after: 'alarm', within: 600, points: 30 },
    { text: 'Push the medic', action: 'send', unit: 'alice', to: 'chief', after: 'arrival', points: 20 },
    { text: 'Do not cut off the medic', action: 'cut-off', unit: 'alice', never: true, points: 40 },
  ],
} as const;
