import { useState, type DragEvent, type HTMLAttributes } from 'react';

const sourceType = 'application/x-vantage-source';

export function dragSource(key: string): HTMLAttributes<HTMLElement> {
  return { draggable: true, onDragStart: ({ dataTransfer }) => dataTransfer.setData(sourceType, key) };
}

/** Attributes that make an element take a dragged stream or tile. It has `data-drop` while one is over it. */
export function useDropTarget(onDrop: (key: string) => void): HTMLAttributes<HTMLElement> & { 'data-drop'?: true } {
  const [over, setOver] = useState(false);
  const claims = (event: DragEvent): boolean => {
    if (!event.dataTransfer.types.includes(sourceType)) return false;
    event.preventDefault();
    event.stopPropagation();
    return true;
  };
  return {
    'data-drop': over || undefined,
    onDragOver: (event) => setOver(claims(event)),
    onDragLeave: () => setOver(false),
    onDrop(event) {
      setOver(false);
      if (claims(event)) onDrop(event.dataTransfer.getData(sourceType));
    },
  };
}
