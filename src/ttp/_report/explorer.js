// Unpacks the map, and answers taps. Names are only ever set as text.
(async () => {
  const box = document.getElementById("explorer"), told = document.getElementById("tapped");
  const bytes = Uint8Array.from(atob(document.getElementById("packed").textContent), c => c.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  const facts = await new Response(stream).json();
  document.body.classList.add("explores");
  await Bokeh.embed.embed_item(facts.item, "map");
  const named = name => Bokeh.documents[0].get_model_by_name(name);

  const nearest = (source, x, y) => {
    const { x: xs, y: ys } = named(source).data;
    let best = { gap: Infinity };
    for (let k = 0; k < xs.length; k++) {
      const gap = Math.hypot(xs[k] - x, ys[k] - y);
      if (gap < best.gap) best = { gap, k, x: xs[k], y: ys[k] };
    }
    return best;
  };

  window.tapped = (x, y) => {
    const place = nearest("places", x, y), depot = nearest("depots", x, y), range = named("plot").x_range;
    // A depot's square hides the places under it.
    const isDepot = depot.gap < Math.max(place.gap, 7 * (range.end - range.start) / box.clientWidth);
    const found = isDepot ? depot : place;
    named("ring").data = { x: [found.x], y: [found.y] };
    if (isDepot) {
      told.textContent = facts.depots[depot.k];
    } else {
      const span = facts.spans[facts.times[place.k]], home = facts.depots[facts.homes[place.k]];
      told.textContent = `${facts.names[place.k]}: ` + (span === null ? "not served" : `${span}, ${home}`);
    }
  };

  for (const choice of box.querySelectorAll("input")) {
    choice.addEventListener("change", () => {
      for (const name of ["by depot", "by time"]) named(name).visible = name == choice.value;
      box.dataset.colours = choice.value;
    });
  }
  box.dataset.ready = "yes";
})();
