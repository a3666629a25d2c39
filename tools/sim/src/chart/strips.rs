//! Schedules of one CPU that were measured in ticks, one above another.

use super::axis::Axis;
use super::palette::{self, IDLE, MISS, RULE};
use super::svg::{Font, Svg};

const WIDTH: f64 = 860.0;
const LEFT: f64 = 72.0;
const RIGHT: f64 = 16.0;
const TOP: f64 = 22.0;
const ROW: f64 = 36.0;
const BAR: f64 = 28.0;

/// A job has the CPU.
#[derive(Clone, Copy)]
pub struct Span {
    pub job: usize,
    pub start: f64,
    pub end: f64,
}

impl Span {
    pub fn length(&self) -> f64 {
        self.end - self.start
    }
}

/// A, B and so on.
pub fn name(job: usize) -> char {
    char::from(b'A' + (job % 26) as u8)
}

/// `wrong_at` is marked across all the rows.
pub fn draw(rows: &[(&str, &[Span])], wrong_at: Option<f64>) -> Svg {
    let all = || rows.iter().flat_map(|row| row.1);
    let axis = Axis::linear(0.0, all().map(|span| span.end).fold(1.0, f64::max), 16.0);
    let x = |tick: f64| LEFT + (WIDTH - LEFT - RIGHT) * axis.place(tick).clamp(0.0, 1.0);
    let mut svg = Svg::new("Which job has the CPU at each tick", WIDTH);
    let bottom = TOP + ROW * rows.len() as f64;
    for (index, (label, spans)) in rows.iter().enumerate() {
        let y = TOP + ROW * index as f64;
        svg.text((6.0, y + BAR / 2.0), Font::BODY, label);
        svg.rect([LEFT, y, WIDTH - LEFT - RIGHT, BAR], format_args!(r#"fill="{IDLE}""#));
        for span in *spans {
            let ((fill, ink), width) = (palette::task(span.job), x(span.end) - x(span.start));
            svg.rect([x(span.start), y, width, BAR], format_args!(r#"fill="{fill}""#));
            if width >= 10.0 {
                let font = Font::BODY.centred().coloured(ink);
                svg.text(
                    (x(span.start) + width / 2.0, y + BAR / 2.0),
                    font,
                    &name(span.job).to_string(),
                );
            }
        }
    }
    for (tick, label) in &axis.ticks {
        svg.line((x(*tick), bottom - 6.0), (x(*tick), bottom), RULE);
        svg.text((x(*tick), bottom + 9.0), Font::SMALL.centred(), label);
    }
    svg.text((6.0, bottom + 9.0), Font::SMALL, "ticks");
    if let Some(at) = wrong_at.map(x) {
        svg.rect([at - 1.0, TOP - 6.0, 2.0, bottom - TOP], format_args!(r#"fill="{MISS}""#));
        svg.text(
            (at.min(WIDTH - 60.0), 9.0),
            Font::SMALL.centred().coloured(MISS),
            "first wrong step",
        );
    }
    for job in 0..=all().map(|span| span.job).max().unwrap_or(0) {
        let left = LEFT + 44.0 * job as f64;
        svg.rect(
            [left, bottom + 24.0, 12.0, 12.0],
            format_args!(r#"fill="{}""#, palette::task(job).0),
        );
        svg.text((left + 17.0, bottom + 30.0), Font::SMALL, &name(job).to_string());
    }
    svg.height = bottom + 44.0;
    svg
}
