//! Measured figures as panels of bars, each with a line for its range.

use super::Svg;
use super::palette::{self, GRID, INK, RULE};
use super::svg::Font;

const PANELS_ACROSS: usize = 3;
const PANEL_WIDTH: f64 = 360.0;
const MARGIN: f64 = 10.0;
const ROW_HEIGHT: f64 = 17.0;
const LABEL_WIDTH: f64 = 120.0;
const BAR_WIDTH: f64 = 170.0;

#[derive(Clone, Copy)]
pub enum Emphasis {
    Strong,
    Plain,
    Faint,
}

pub struct Bar {
    pub label: String,
    pub value: f64,
    pub range: [f64; 2],
    /// The value, as it is written beside the bar.
    pub text: String,
    pub emphasis: Emphasis,
}

pub struct Panel {
    pub title: String,
    pub subtitle: String,
    pub bars: Vec<Bar>,
}

fn draw_panel(panel: &Panel) -> Svg {
    let (mut svg, font) = (Svg::new(&panel.title, PANEL_WIDTH), Font::SMALL.coloured(INK));
    let mut write =
        |at, font: Font, text, room| svg.text(at, font, &font.fit(text, room).unwrap_or_default());
    write((0.0, 0.5 * ROW_HEIGHT), font.bold(), &panel.title, PANEL_WIDTH - MARGIN);
    write((0.0, 1.5 * ROW_HEIGHT), Font::SMALL, &panel.subtitle, PANEL_WIDTH - MARGIN);
    let middle_of = |row: usize| (row as f64 + 2.5) * ROW_HEIGHT;
    for (row, bar) in panel.bars.iter().enumerate() {
        write(
            (LABEL_WIDTH - 6.0, middle_of(row)),
            font.right_aligned(),
            &bar.label,
            LABEL_WIDTH - 6.0,
        );
    }
    let most = panel.bars.iter().map(|bar| bar.range[1]).fold(f64::MIN_POSITIVE, f64::max);
    let length = |value: f64| value.max(0.0) / most * BAR_WIDTH;
    for (row, bar) in panel.bars.iter().enumerate() {
        let (y, [from, to]) = (middle_of(row), bar.range.map(|end| LABEL_WIDTH + length(end)));
        let colour = match bar.emphasis {
            Emphasis::Strong => palette::task(0).0,
            Emphasis::Plain => RULE,
            Emphasis::Faint => GRID,
        };
        svg.rect(
            [LABEL_WIDTH, y - 6.0, length(bar.value), 12.0],
            format_args!(r#"fill="{colour}""#),
        );
        svg.line((from, y), (to, y), INK);
        svg.text((to + 5.0, y), font, &bar.text);
    }
    svg.height = middle_of(panel.bars.len());
    svg
}

pub fn draw(caption: &str, panels: &[Panel]) -> Svg {
    let mut svg = Svg::new(caption, MARGIN + PANELS_ACROSS as f64 * PANEL_WIDTH);
    svg.text((MARGIN, ROW_HEIGHT), Font::BODY, caption);
    svg.height = 2.0 * ROW_HEIGHT;
    for across in panels.chunks(PANELS_ACROSS) {
        let top = svg.height;
        for (column, panel) in across.iter().enumerate() {
            svg.place((MARGIN + column as f64 * PANEL_WIDTH, top), &draw_panel(panel));
        }
    }
    svg
}
