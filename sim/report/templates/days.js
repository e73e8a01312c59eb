"use strict";
// A section with a chart for each day shows one day at a time. Without scripts it shows them all.
for (const choice of document.querySelectorAll("select.yc-days")) {
  const show = () => {
    for (const chart of choice.closest("section").querySelectorAll("[data-day]")) chart.hidden = chart.dataset.day !== choice.value;
  };
  choice.addEventListener("change", show);
  choice.parentElement.hidden = false;
  show();
}
