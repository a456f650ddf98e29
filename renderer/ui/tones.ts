let context: AudioContext | undefined;

/** Plays notes, in hertz, one after another. Returns false if the browser wants a click or a key press first. */
export function playNotes(notes: number[], secondsEach: number, volume: number): boolean {
  context ??= new AudioContext();
  const audio = context;
  if (audio.state !== 'running') {
    void audio.resume();
    if (!navigator.userActivation.hasBeenActive) return false;
  }
  for (const [index, frequency] of notes.entries()) {
    const start = audio.currentTime + index * secondsEach;
    const oscillator = new OscillatorNode(audio, { frequency, type: 'triangle' });
    const envelope = new GainNode(audio, { gain: 0 });
    envelope.gain.setTargetAtTime(volume, start, 0.005).setTargetAtTime(0, start + secondsEach * 0.7, 0.02);
    oscillator.connect(envelope).connect(audio.destination);
    oscillator.start(start);
    oscillator.stop(start + secondsEach);
  }
  return true;
}
