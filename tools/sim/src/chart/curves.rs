//! A paper's figure: panels of curves, on a logarithmic scale.

use super::axis::Axis;
use super::palette::{self, WAITING, WHITE};
use super::plot::{self, Plot};
use super::svg::{Font, Svg};

const PANEL_WIDTH: f64 = 320.0;
const COLUMNS: usize = 3;
const THEORY_DASHES: [&str; 3] = ["3 3", "none", "10 4"];

pub struct Dot {
    pub x: f64,
    pub y: f64,
    pub interval: Option<[f64; 2]>,
    pub is_hollow: bool,
    pub tooltip: String,
}

impl Dot {
    pub fn at(x: f64, y: f64) -> Self {
        Self { x, y, interval: None, is_hollow: false, tooltip: String::new() }
    }
}

/// Each with its number among those of its kind.
#[derive(Clone, Copy, PartialEq)]
pub enum Style {
    Measured(usize),
    /// A broad grey band, behind the others.
    Theory(usize),
}

impl Style {
    fn stroke(self) -> String {
        match self {
            Self::Measured(series) => plot::stroke(series),
            Self::Theory(index) => {
                let dashes = THEORY_DASHES[index % THEORY_DASHES.len()];
                format!(
                    r#"fill="none" stroke="{WAITING}" stroke-width="6" stroke-dasharray="{dashes}""#
                )
            }
        }
    }
}

pub struct Curve {
    pub name: String,
    pub style: Style,
    pub dots: Vec<Dot>,
}

pub struct Panel {
    /// What goes up, and what goes across.
    pub title: String,
    pub caption: String,
    /// Across, too.
    pub is_logarithmic: bool,
    pub curves: Vec<Curve>,
}

fn range(values: impl Iterator<Item = f64>) -> [f64; 2] {
    let [low, high] =
        values.fold([f64::MAX, 0.0], |[low, high], value| [value.min(low), value.max(high)]);
    if low > high { [1.0; 2] } else { [low, high] }
}

fn draw_panel(panel: &Panel) -> Svg {
    let dots = || panel.curves.iter().flat_map(|curve| &curve.dots);
    let ([left, right], gaps) = (range(dots().map(|dot| dot.x)), Plot::gaps_across(PANEL_WIDTH));
    let margin = ((right - left) / 20.0).max(0.01);
    let across = match panel.is_logarithmic {
        true => Axis::logarithmic([left, right], gaps),
        false => Axis::linear(left - margin, right + margin, 1.5 * gaps),
    };
    let up = Axis::logarithmic(
        range(dots().flat_map(|dot| [dot.y, dot.interval.map_or(dot.y, |ends| ends[1])])),
        8.0,
    );
    let mut plot = Plot::new(PANEL_WIDTH, (&panel.title, up), (&panel.caption, across));
    for Curve { name, style, dots } in panel.curves.iter().rev() {
        plot.styled_line(&style.stroke(), name, dots.iter().map(|dot| (dot.x, dot.y)));
        let Style::Measured(series) = *style else { continue };
        for dot in dots.iter().filter(|_| !panel.is_logarithmic || dots.len() < 5) {
            if let Some([low, high]) =
                dot.interval.map(|ends| ends.map(|end| plot.point((dot.x, end))))
            {
                plot.svg.line(low, high, palette::series(series));
            }
            plot.marker(
                series,
                (dot.x, dot.y),
                if dot.tooltip.is_empty() { name } else { &dot.tooltip },
            );
            if dot.is_hollow {
                let (point, disc) =
                    (plot.point((dot.x, dot.y)), "m-2 0a2 2 0 1 0 4 0a2 2 0 1 0-4 0");
                plot.svg.shape(
                    point,
                    disc,
                    format_args!(r#"fill="{WHITE}" pointer-events="none""#),
                );
            }
        }
    }
    plot.svg
}

fn line_of_text(text: &str, font: Font, height: f64) -> Svg {
    let mut svg = Svg::new(text, font.width(text));
    svg.height = height;
    svg.text((0.0, height - 12.0), font, text);
    svg
}

/// Each block has a heading. One legend stands above them all, and the note below.
pub fn draw(blocks: &[(String, Vec<Panel>)], note: &str) -> Svg {
    let mut named: Vec<&Curve> = Vec::new();
    for curve in blocks.iter().flat_map(|block| &block.1).flat_map(|panel| &panel.curves) {
        let is_new = !curve.dots.is_empty() && named.iter().all(|old| old.style != curve.style);
        named.extend(is_new.then_some(curve));
    }
    let names: Vec<_> = named.iter().map(|curve| &*curve.name).collect();
    let columns = blocks.iter().map(|block| block.1.len()).max().unwrap_or(1).clamp(2, COLUMNS);
    let mut all = plot::legend(&names, PANEL_WIDTH * columns as f64, |svg, index, (x, y)| {
        svg.shape((x, y), "h26", named[index].style.stroke());
        if let Style::Measured(series) = named[index].style {
            plot::draw_marker(svg, series, (x + 13.0, y));
        }
    });
    for (heading, panels) in blocks {
        all.append(&line_of_text(heading, Font::HEADING, 36.0));
        for row in panels.chunks(COLUMNS) {
            let top = all.height;
            for (column, panel) in row.iter().enumerate() {
                all.place((column as f64 * PANEL_WIDTH, top), &draw_panel(panel));
            }
        }
    }
    all.append(&line_of_text(note, Font::SMALL, 24.0));
    all.framed("Response time and slowdown under each policy")
}
