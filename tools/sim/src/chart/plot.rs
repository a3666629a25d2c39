//! Plots of one quantity against another, and their legends.

use std::fmt::Write;

use super::axis::Axis;
use super::palette::{self, GRID, RULE};
use super::svg::{Font, Px, Svg, escape};

const TOP: f64 = 34.0;
const HEIGHT: f64 = 170.0;
const BELOW: f64 = 46.0;
const RIGHT: f64 = 22.0;
/// Series differ in their dashes and markers as well as in colour.
const DASHES: [&str; 4] = ["none", "7 3", "2 3", "9 3 2 3"];
const MARKERS: [&str; 5] = [
    "m-3.5 0a3.5 3.5 0 1 0 7 0a3.5 3.5 0 1 0-7 0",
    "m-3.2-3.2h6.4v6.4h-6.4z",
    "m0-4.5l4.2 7.5h-8.4z",
    "m0-4.6l4.6 4.6l-4.6 4.6l-4.6-4.6z",
    "m0 4.5l4.2-7.5h-8.4z",
];

pub(super) fn stroke(series: usize) -> String {
    let (colour, dashes) = (palette::series(series), DASHES[series % DASHES.len()]);
    format!(r#"fill="none" stroke="{colour}" stroke-width="2" stroke-dasharray="{dashes}""#)
}

pub(super) struct Plot {
    pub svg: Svg,
    left: f64,
    across: Axis,
    up: Axis,
}

impl Plot {
    /// How many gaps between ticks there is room for across a plot of this width.
    pub fn gaps_across(width: f64) -> f64 {
        (width - 70.0) / 52.0
    }

    /// The title says what goes up, and the caption what goes across.
    pub fn new(width: f64, (title, up): (&str, Axis), (caption, across): (&str, Axis)) -> Self {
        let mut svg = Svg::new(&format!("{title} against {caption}"), width);
        svg.height = TOP + HEIGHT + BELOW;
        let labels = up.ticks.iter().map(|(_, label)| Font::SMALL.width(label));
        let left = labels.fold(20.0, f64::max) + 10.0;
        let (right, bottom) = (width - RIGHT, TOP + HEIGHT);
        svg.text((0.0, 14.0), Font::BODY.bold(), title);
        for (value, label) in &across.ticks {
            let x = left + (right - left) * across.place(*value);
            svg.line((x, TOP), (x, bottom + 4.0), GRID);
            svg.text((x, bottom + 13.0), Font::SMALL.centred(), label);
        }
        for (value, label) in &up.ticks {
            let y = bottom - HEIGHT * up.place(*value);
            svg.line((left, y), (right, y), GRID);
            svg.text((left - 7.0, y), Font::SMALL.right_aligned(), label);
        }
        svg.line((left, bottom), (right, bottom), RULE);
        svg.text(((left + right) / 2.0, bottom + 30.0), Font::SMALL.centred(), caption);
        Self { svg, left, across, up }
    }

    pub fn point(&self, (x, y): (f64, f64)) -> (f64, f64) {
        let across = (self.svg.width - RIGHT - self.left) * self.across.place(x);
        (self.left + across, TOP + HEIGHT * (1.0 - self.up.place(y)))
    }

    pub fn line(&mut self, series: usize, name: &str, values: impl Iterator<Item = (f64, f64)>) {
        self.styled_line(&stroke(series), name, values);
    }

    pub fn styled_line(
        &mut self,
        style: &str,
        name: &str,
        values: impl Iterator<Item = (f64, f64)>,
    ) {
        let mut points = String::new();
        for (x, y) in values.map(|value| self.point(value)) {
            _ = write!(points, "{},{} ", Px(x), Px(y));
        }
        let name = escape(name);
        self.svg.markup(format_args!(
            r#"<polyline points="{points}" {style}><title>{name}</title></polyline>"#
        ));
    }

    pub fn marker(&mut self, series: usize, value: (f64, f64), tooltip: &str) {
        let point = self.point(value);
        self.svg.markup(format_args!("<g><title>{}</title>", escape(tooltip)));
        draw_marker(&mut self.svg, series, point);
        self.svg.markup("</g>");
    }
}

pub(super) fn draw_marker(svg: &mut Svg, series: usize, point: (f64, f64)) {
    let style = format!(r#"fill="{}""#, palette::series(series));
    svg.shape(point, MARKERS[series % MARKERS.len()], style);
}

/// Names in rows. `sample` draws what stands before each, in 26 pixels from a point.
pub(super) fn legend(
    names: &[&str],
    width: f64,
    sample: impl Fn(&mut Svg, usize, (f64, f64)),
) -> Svg {
    const SAMPLE: f64 = 32.0;
    const ROW: f64 = 20.0;
    let mut svg = Svg::new("Legend", width);
    let (mut x, mut y) = (0.0, ROW / 2.0);
    for (index, name) in names.iter().enumerate() {
        let name = Font::SMALL.fit(name, width - SAMPLE).unwrap_or_default();
        let needed = SAMPLE + Font::SMALL.width(&name);
        if x > 0.0 && x + needed > width {
            (x, y) = (0.0, y + ROW);
        }
        sample(&mut svg, index, (x, y));
        svg.text((x + SAMPLE, y), Font::SMALL, &name);
        x += needed + 12.0;
    }
    svg.height = y + ROW / 2.0 + 2.0;
    svg
}

pub(super) fn series_legend(names: &[&str], width: f64, has_markers: bool) -> Svg {
    legend(names, width, |svg, series, (x, y)| {
        svg.shape((x, y), "h26", stroke(series));
        if has_markers {
            draw_marker(svg, series, (x + 13.0, y));
        }
    })
}
