const overlap = (a: DOMRect, b: DOMRect): boolean =>
  a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;

/** Gives each pin's label the first side on which it covers no pin or label. One that has none shows on hover and focus. */
export function arrangeLabels(map: HTMLElement): void {
  const pins = [...map.querySelectorAll<HTMLElement>('.pin')];
  const labelled = pins.filter((pin) => pin.querySelector(':scope > span'));
  if (labelled.length === 0) return;
  const taken = pins.map((pin) => pin.getBoundingClientRect());
  const comesFirst = (pin: HTMLElement): number => Number(pin.matches('[aria-pressed=true], [data-alert]'));
  for (const pin of labelled.sort((a, b) => comesFirst(b) - comesFirst(a))) {
    const box = (): DOMRect => (pin.querySelector(':scope > span') ?? pin).getBoundingClientRect();
    const fits = (side: string): boolean => {
      pin.dataset.label = side;
      const own = box();
      return !taken.some((other) => overlap(own, other));
    };
    const sides = pin.matches('[data-alert]') ? ['above'] : ['below', 'above', 'right', 'left'];
    if (!sides.some(fits)) pin.dataset.label = comesFirst(pin) ? sides[0] : 'none';
    if (pin.dataset.label !== 'none') taken.push(box());
  }
}
