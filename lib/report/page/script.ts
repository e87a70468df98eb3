/**
 * The page reads without this, and its titles show as the browser's own tooltips. With it they show at once, also on
 * touch, along with the coordinates under the pointer; and printing opens whatever is folded away.
 */
export const SCRIPT = `
const tip = document.body.appendChild(document.createElement('div'));
tip.id = 'tip';
tip.hidden = true;

// A title moves to data-tip when first hovered, so that the browser's tooltip does not cover ours.
function titleOf(target) {
  const child = target instanceof SVGElement && target.querySelector(':scope > title');
  const owner = child ? target : target.closest('[title], [data-tip]');
  if (!owner) return '';
  owner.dataset.tip ??= child ? child.textContent : owner.title;
  if (child) child.remove();
  owner.removeAttribute('title');
  return owner.dataset.tip;
}

function coordinates({ target, clientX, clientY }) {
  const area = target.closest('[data-axes]');
  if (!area || target.closest('.note')) return [];
  const box = area.getBoundingClientRect();
  const shares = [(clientX - box.left) / box.width, (box.bottom - clientY) / box.height];
  return JSON.parse(area.dataset.axes).map((axis, index) => {
    if (!axis) return '';
    let value = axis.from + (axis.to - axis.from) * shares[index];
    if (axis.kind === 'longitude') value = ((value + 540) % 360) - 180;
    if (axis.kind === 'time') return axis.title + ' ≈ ' + new Date(value).toISOString().slice(0, 16).replace('T', ' ');
    const decimals = Math.min(20, Math.max(0, Math.ceil(2.5 - Math.log10(Math.abs(axis.to - axis.from) || 1))));
    return axis.title + ' ≈ ' + value.toLocaleString('en', { maximumFractionDigits: decimals });
  });
}

function show(event) {
  tip.textContent = [titleOf(event.target), ...coordinates(event)].filter(Boolean).join('\\n');
  tip.hidden = !tip.textContent;
  const left = Math.min(event.clientX + 14, document.documentElement.clientWidth - tip.offsetWidth - 6);
  const above = event.clientY - tip.offsetHeight - 12;
  tip.style.translate = Math.max(6, left) + 'px ' + (above < 6 ? event.clientY + 20 : above) + 'px';
}

document.body.addEventListener('pointermove', show);
document.body.addEventListener('pointerdown', show);
addEventListener('scroll', () => { tip.hidden = true; }, true);
addEventListener('beforeprint', () => {
  for (const details of document.querySelectorAll('details')) details.open = true;
});
`;
