// Distances, and the curves that edges follow.
const distance = (a, b) => Math.hypot(a.x - b.x, a.y - b.y);

function distanceToSegment(p, a, b) {
  const [dx, dy] = [b.x - a.x, b.y - a.y];
  const along = ((p.x - a.x) * dx + (p.y - a.y) * dy) / (dx * dx + dy * dy || 1);
  const t = Math.min(1, Math.max(0, along));
  return distance(p, { x: a.x + t * dx, y: a.y + t * dy });
}

// An edge that would run through another vertex bends away from it. Returns vis-network's
// roundness, negative for anticlockwise, or 0 for a straight edge.
function bend(a, b, nodes, radius) {
  const inTheWay = (p) =>
    Math.min(distance(p, a), distance(p, b)) > radius && distanceToSegment(p, a, b) < 0.9 * radius;
  const p = nodes.find(inTheWay);
  if (!p) return 0;
  const side = (b.x - a.x) * (p.y - a.y) - (b.y - a.y) * (p.x - a.x) < 0 ? -1 : 1;
  return side * Math.min(0.35, (5 * radius) / distance(a, b));
}

// Points along the curve that vis-network draws for this roundness.
function curve(a, b, roundness) {
  if (!roundness) return [a, b];
  const reach = ((1 + Math.abs(roundness)) / 2) * distance(a, b);
  const angle = Math.atan2(b.y - a.y, b.x - a.x) - (roundness * Math.PI) / 2;
  const via = { x: a.x + reach * Math.cos(angle), y: a.y + reach * Math.sin(angle) };
  return Array.from({ length: 17 }, (_, step) => {
    const t = step / 16;
    const at = (axis) => (1 - t) ** 2 * a[axis] + 2 * t * (1 - t) * via[axis] + t * t * b[axis];
    return { x: at("x"), y: at("y") };
  });
}

function middleOf(points) {
  const [a, b] = [points[(points.length - 1) >> 1], points[points.length >> 1]];
  return { x: (a.x + b.x) / 2, y: (a.y + b.y) / 2 };
}

function distanceToCurve(p, points) {
  return Math.min(...points.slice(1).map((end, at) => distanceToSegment(p, points[at], end)));
}

function quantile(values, share) {
  return Float64Array.from(values).sort()[Math.floor(share * values.length)] ?? Infinity;
}
