// Routes on the map of a network, which the page holds as SVG.

/** Show the picked route on the page's map. */
function markRoute(plan) {
  byId("picked-route").setAttribute("d", plan.line);
}

/** Draw a small map of a route, with the run's own in grey over the arcs that they share. */
function drawSmallMap(node, plan) {
  const map = byId("streets").ownerSVGElement.cloneNode(false);
  const copy = (id, attributes) => {
    const path = byId(id).cloneNode();
    path.removeAttribute("id");
    for (const [name, value] of Object.entries(attributes)) path.setAttribute(name, value);
    return path;
  };
  const streets = copy("streets", { "stroke-width": 0.5 });
  map.append(streets, copy("picked-route", { d: plan.line, "stroke-width": 3 }), copy("own-route", { stroke: "#7d868f", "stroke-width": 3 }));
  map.ariaHidden = "true";
  node.replaceChildren(map);
  return [];
}
