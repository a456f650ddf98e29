import { X } from 'lucide-react';
import type { ReactNode } from 'react';
import { codecNames, type CodedFormat } from '../../shared/contract/video.ts';
import { sizeFrom, sizeOptions } from '../camera/VideoSettingsForm.tsx';
import { Button, IconButton } from '../ui/controls.tsx';
import { Select } from '../ui/inputs.tsx';

const rates = Object.fromEntries([10, 15, 20, 25, 30].map((fps) => [fps, `${fps} fps`]));

export function FormatList({
  value,
  onChange,
}: {
  value: CodedFormat[];
  onChange(formats: CodedFormat[]): void;
}): ReactNode {
  return (
    <fieldset className="choices">
      <legend>Allowed formats, preferred first</legend>
      {value.map((format, index) => {
        const change = (part: Partial<CodedFormat>): void => onChange(value.with(index, { ...format, ...part }));
        const size = `${format.width}×${format.height}`;
        return (
          <div key={index} className="cluster format-row">
            <Select
              compact
              label={`Codec ${index + 1}`}
              options={codecNames}
              value={format.codec}
              onChange={(codec) => change({ codec })}
            />
            <Select
              compact
              label={`Size ${index + 1}`}
              options={{ ...sizeOptions(), [size]: size }}
              value={size}
              onChange={(option) => change(sizeFrom(option))}
            />
            <Select
              compact
              label={`Rate ${index + 1}`}
              options={{ ...rates, [format.fps]: `${format.fps} fps` }}
              value={String(format.fps)}
              onChange={(fps) => change({ fps: Number(fps) })}
            />
            <IconButton
              label={`Remove format ${index + 1}`}
              icon={X}
              onClick={() => onChange(value.toSpliced(index, 1))}
            />
          </div>
        );
      })}
      <div className="cluster">
        <Button
          disabled={value.length >= 8}
          onClick={() => onChange([...value, { codec: 'H264', width: 1280, height: 720, fps: 30 }])}
        >
          Add a format
        </Button>
        {value.length === 0 && <span className="faint">Any is allowed.</span>}
      </div>
    </fieldset>
  );
}
