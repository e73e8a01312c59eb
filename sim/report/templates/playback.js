(() => {
  if (!document.getElementById("playback-data")) return;
  const DAY = 1440, MOST_LANES = 24, PLACES = ["outside", "receiving_track", "hump", "makeup", "departure_track"];
  const data = JSON.parse(document.getElementById("playback-data").textContent);
  const [player, slider, clock, play, speed, search, found, scene] =
    ["player", "minute", "clock", "play", "speed", "search", "found", "scene"].map(id => document.getElementById(id));
  let minute = data.start, playing = null, exact = false;

  // Names go in as text, and never as markup.
  const add = (parent, className, text = "") =>
    parent.appendChild(Object.assign(document.createElement("div"), { className, textContent: text }));

  const yards = data.yards.map(yard => {
    const node = scene.appendChild(document.getElementById("yard-template").content.firstElementChild.cloneNode(true));
    node.dataset.yard = node.querySelector("b").textContent = yard.name;
    const lanes = PLACES.map((place, i) => {
      const count = yard.tracks[i].length || Math.min(MOST_LANES, Math.max(1, yard.lanes[i], yard.limits[i] || 0));
      return Array.from({ length: count }, (_, lane) => {
        const rail = add(node.querySelector(`[data-place=${place}]`), "yc-lane");
        if (yard.tracks[i].length) rail.dataset.track = yard.tracks[i][lane];
        return rail;
      });
    });
    const most = yard.room || yard.bowl.wagons.reduce((a, b) => Math.max(a, b), 1);
    const stops = add(node.querySelector("b"), "yc-stops");
    return { lanes, most, stops, fill: node.querySelector(".yc-fill"), stock: node.querySelector("output") };
  });
  const trips = data.trips.length ? add(scene, "yc-trips") : null;

  const wanted = name => {
    const typed = search.value.trim().toLowerCase();
    return typed !== "" && (exact ? name.toLowerCase().split("@")[0] === typed : name.toLowerCase().includes(typed));
  };

  function chip(parent, name, wagons, doing) {
    const node = add(parent, `yc-chip ${["", "yc-waits", "yc-blocked"][doing]} ${wanted(name) ? "yc-lit" : ""}`);
    node.textContent = `${name.split("@")[0] || name} · ${wagons}`;
    node.dataset.train = node.title = name;
    return node;
  }

  function show() {
    const day = Math.floor(minute / DAY), two = number => String(Math.floor(number)).padStart(2, "0");
    const time = `${two((minute - day * DAY) / 60)}:${two((minute - day * DAY) % 60)}`;
    clock.textContent = `${data.days[day - Math.floor(data.first / DAY)]} ${time}`.trim();
    slider.value = minute;
    slider.setAttribute("aria-valuetext", clock.textContent);
    scene.querySelectorAll(".yc-chip, .yc-way").forEach(node => node.remove());
    for (const [name, yard, place, lane, start, end, wagons, waits] of data.stays) {
      if (start > minute || end <= minute) continue;
      const lanes = yards[yard].lanes[place], wait = waits.find(([from, to]) => from <= minute && minute < to);
      chip(lanes[Math.min(lane, lanes.length - 1)], name, wagons, wait ? wait[2] : 0);
    }
    data.yards.forEach(({ bowl, room, stops }, i) => {
      yards[i].stops.replaceChildren();
      for (const [from, to, label] of stops) if (from <= minute && minute < to) add(yards[i].stops, "yc-stop", label);
      const after = bowl.minutes.findIndex(change => change > minute);
      const wagons = bowl.wagons[(after < 0 ? bowl.minutes.length : after) - 1];
      yards[i].fill.style.height = `${Math.min(100, (100 * wagons) / yards[i].most)}%`;
      yards[i].stock.textContent = room === null ? wagons : `${wagons} / ${room}`;
    });
    for (const [from, to, due, left, end, wagons] of data.trips) {
      if (due > minute || end <= minute) continue;
      const way = add(trips, "yc-way"), names = [data.yards[from].name, data.yards[to].name];
      add(way, "", names[0]);
      const node = chip(add(way, "yc-lane"), names.join("→"), wagons, minute < left ? 1 : 0);
      const share = minute < left ? 0 : (100 * (minute - left)) / (end - left);
      Object.assign(node.style, { left: `${share}%`, transform: `translateX(-${share}%)` });
      add(way, "", names[1]);
    }
  }

  function go(to) {
    minute = Math.min(data.last, Math.max(data.first, to));
    show();
  }

  function toggle(on = playing === null) {
    clearInterval(playing);
    if (on && minute >= data.last) go(data.start);
    playing = on ? setInterval(() => (minute < data.last ? go(minute + speed.value / 20) : toggle(false)), 50) : null;
    play.textContent = play.dataset[on ? "pause" : "play"];
  }

  // A whole name finds that train alone, and part of one finds all that have it.
  function light(jump) {
    const typed = search.value.trim().toLowerCase();
    exact = data.stays.some(([name]) => name.toLowerCase().split("@")[0] === typed);
    const stays = data.stays.filter(([name]) => wanted(name));
    found.textContent = typed ? found.dataset.says.replace("#", new Set(stays.map(([name]) => name)).size) : "";
    document.querySelectorAll("figure [data-train]").forEach(node => node.classList.toggle("yc-lit", wanted(node.dataset.train)));
    const starts = stays.map(stay => Math.ceil(stay[4])), later = starts.filter(start => start >= data.start);
    const there = stays.some(stay => stay[4] <= minute && minute < stay[5]);
    go(jump && stays.length && !there ? (later.length ? later : starts).reduce((a, b) => Math.min(a, b)) : minute);
  }

  Object.assign(slider, { min: data.first, max: data.last });
  slider.addEventListener("input", () => go(Number(slider.value)));
  play.addEventListener("click", () => toggle());
  search.addEventListener("input", () => light(true));
  for (const button of document.querySelectorAll("button[data-minute]")) {
    button.hidden = false;
    button.addEventListener("click", () => {
      toggle(false);
      minute = Number(button.dataset.minute);
      search.value = button.dataset.names;
      light(false);
      for (let fold = player.closest("details"); fold; fold = fold.parentElement.closest("details")) fold.open = true;
      player.scrollIntoView();
    });
  }
  player.hidden = false;
  show();
})();
