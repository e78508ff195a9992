// Where a tree's nodes go. Parents follow their children, so loops do the work of recursion.

function layOut(tree) {
  const { parent, taxa } = tree;
  const root = parent.length - 1;
  const children = parent.map(() => []);
  const size = parent.map((_, node) => (node < taxa.length ? 1 : 0));
  const firstTaxon = parent.map((_, node) => taxa[node] ?? Infinity);
  const height = parent.map(() => 0);
  for (let node = 0; node < root; node++) {
    const above = parent[node];
    children[above].push(node);
    size[above] += size[node];
    firstTaxon[above] = Math.min(firstTaxon[above], firstTaxon[node]);
    height[above] = Math.max(height[above], height[node] + 1);
  }
  const top = parent.map(() => 0);
  const depth = parent.map(() => 0);
  const row = parent.map(() => 0);
  for (let node = root; node >= 0; node--) {
    // An order that depends on the clades alone makes similar trees look similar.
    const below = children[node].sort((a, b) => size[a] - size[b] || firstTaxon[a] - firstTaxon[b]);
    let next = top[node];
    for (const child of below) {
      top[child] = next;
      next += size[child];
      depth[child] = depth[node] + tree.lengths[child] * tree.unit;
    }
    // A fork sits in the gap between its children's taxa, where no line can cross its label.
    row[node] = below.length ? top[below[below.length >> 1]] - 0.5 : top[node];
  }
  return { root, children, size, top, row, depth, height };
}

// The tips on the smaller side of one of the tree's splits.
function tipsOfSplit(tree, { size, top }, split) {
  const node = tree.taxa.length + tree.innerSplits.indexOf(split);
  const isBelow = (tip) => top[tip] >= top[node] && top[tip] < top[node] + size[node];
  const smallerIsBelow = 2 * size[node] <= tree.taxa.length;
  return [...tree.taxa.keys()].filter((tip) => isBelow(tip) === smallerIsBelow);
}
