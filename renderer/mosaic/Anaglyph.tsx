import { useEffect, useRef, type ReactNode, type RefObject } from 'react';

/** Shows a side-by-side picture for red and cyan glasses (R-5.1.4.2-006). */
export function Anaglyph({
  video,
  transform,
}: {
  video: RefObject<HTMLVideoElement | null>;
  transform?: string;
}): ReactNode {
  const canvas = useRef<HTMLCanvasElement>(null);
  useEffect(() => {
    const source = video.current;
    const output = canvas.current?.getContext('2d');
    const eye = document.createElement('canvas').getContext('2d');
    if (!source || !output || !eye) return undefined;
    let request = 0;
    const draw = (): void => {
      const { videoWidth, videoHeight: height } = source;
      request = source.requestVideoFrameCallback(draw);
      if (!videoWidth) return;
      // A frame that is not twice as wide as usual holds each eye squeezed to half width.
      const width = videoWidth / height > 2.4 ? videoWidth / 2 : videoWidth;
      for (const each of [output, eye]) Object.assign(each.canvas, { width, height });
      output.globalCompositeOperation = 'lighter';
      for (const [side, colour] of ['#f00', '#0ff'].entries()) {
        eye.globalCompositeOperation = 'copy';
        eye.drawImage(source, (side * videoWidth) / 2, 0, videoWidth / 2, height, 0, 0, width, height);
        Object.assign(eye, { globalCompositeOperation: 'multiply', fillStyle: colour }).fillRect(0, 0, width, height);
        output.drawImage(eye.canvas, 0, 0);
      }
    };
    draw();
    return () => source.cancelVideoFrameCallback(request);
  }, [video]);
  return <canvas ref={canvas} className="anaglyph" style={{ transform }} />;
}
