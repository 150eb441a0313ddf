"use strict";

const options = { responsive: true, displaylogo: false, modeBarButtonsToRemove: ["select2d", "lasso2d", "autoScale2d"] };

for (const plot of document.querySelectorAll(".chart")) {
    const { data, layout } = JSON.parse(plot.nextElementSibling.textContent);
    Plotly.newPlot(plot, data, layout, options);
}

// An entry of a figure's key hides its series in all of that figure's panels.
for (const entry of document.querySelectorAll(".key button")) {
    entry.addEventListener("click", () => {
        const visible = entry.getAttribute("aria-pressed") === "false";
        entry.setAttribute("aria-pressed", visible);
        for (const plot of entry.closest("section").querySelectorAll(".chart")) {
            const traces = plot.data.flatMap((trace, index) => (trace.name === entry.textContent ? [index] : []));
            if (traces.length > 0) Plotly.restyle(plot, { visible }, traces);
        }
    });
}
