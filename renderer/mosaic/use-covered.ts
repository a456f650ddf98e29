import { useEffect, useState, type RefObject } from 'react';

/** Whether something else has the whole of this element's screen. */
export function useCovered(element: RefObject<HTMLElement | null>): boolean {
  const [covered, setCovered] = useState(false);
  useEffect(() => {
    const check = (): void => {
      const own = element.current;
      setCovered(own?.ownerDocument.fullscreenElement?.contains(own) === false);
    };
    document.addEventListener('fullscreenchange', check);
    return () => document.removeEventListener('fullscreenchange', check);
  }, [element]);
  return covered;
}
