//! Writing SVG. Shapes carry their own colours, so a chart needs no style sheet.

use std::fmt::{self, Display, Formatter, Write};

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use super::palette::{INK, MUTED};
use crate::text::printable;

const FONTS: &str = "system-ui, 'Segoe UI', Helvetica, Arial, sans-serif";
/// The width of a character over the font's size. It allows for the widest of [`FONTS`].
const CHARACTER_WIDTH: f64 = 0.63;

/// In such widths. Some letters are far wider than most.
fn columns(c: char) -> f64 {
    match c {
        'M' | 'W' | 'm' | 'w' | '@' | '%' | '…' => 1.6,
        'A'..='Z' if !"BEFIJLPSTYZ".contains(c) => 1.25,
        _ if c.is_ascii() => 1.0,
        _ => match c.width().unwrap_or(0) {
            1 if c.is_uppercase() => 1.7,
            1 => 1.3,
            cells => cells as f64,
        },
    }
}

/// With control characters, and all else that XML forbids, spelt out.
fn legible(text: &str) -> String {
    printable(text).replace('\u{fffe}', r"\u{fffe}").replace('\u{ffff}', r"\u{ffff}")
}

/// Text that is safe in an element or an attribute.
pub fn escape(text: &str) -> String {
    let entities = [('&', "&amp;"), ('<', "&lt;"), ('>', "&gt;"), ('"', "&quot;")];
    entities.into_iter().fold(legible(text), |text, (mark, entity)| text.replace(mark, entity))
}

/// A coordinate, to a tenth of a pixel. It prints much faster than a float does.
pub(super) struct Px(pub f64);

impl Display for Px {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let tenths = (self.0 * 10.0).round() as i64;
        let (sign, size) = (if tenths < 0 { "-" } else { "" }, tenths.unsigned_abs());
        match size % 10 {
            0 => write!(f, "{sign}{}", size / 10),
            tenth => write!(f, "{sign}{}.{tenth}", size / 10),
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Font {
    size: f64,
    colour: &'static str,
    anchor: &'static str,
    is_bold: bool,
}

impl Font {
    pub const HEADING: Self = Self { size: 15.0, ..Self::BODY.bold() };
    pub const BODY: Self = Self { size: 13.0, colour: INK, anchor: "start", is_bold: false };
    pub const SMALL: Self = Self { size: 11.0, colour: MUTED, ..Self::BODY };

    pub const fn bold(self) -> Self {
        Self { is_bold: true, ..self }
    }

    pub const fn centred(self) -> Self {
        Self { anchor: "middle", ..self }
    }

    pub const fn right_aligned(self) -> Self {
        Self { anchor: "end", ..self }
    }

    pub const fn coloured(self, colour: &'static str) -> Self {
        Self { colour, ..self }
    }

    fn character_width(self) -> f64 {
        self.size * CHARACTER_WIDTH * if self.is_bold { 1.08 } else { 1.0 }
    }

    pub fn width(self, text: &str) -> f64 {
        legible(text).chars().map(columns).sum::<f64>() * self.character_width()
    }

    /// The text, cut short if it must be. `None` if too little of it would be left.
    pub fn fit(self, text: &str, room: f64) -> Option<String> {
        let (text, room) = (legible(text), room / self.character_width() + 0.01);
        if text.chars().map(columns).sum::<f64>() <= room {
            return Some(text);
        }
        let mut used = columns('…');
        let kept = text.chars().take_while(|&c| {
            used += columns(c);
            used <= room
        });
        // Tasks that are numbered, such as P10, would all look the same.
        (room >= 3.5 && text.width() > 4).then(|| kept.chain(['…']).collect())
    }
}

/// A drawing. It prints as a whole SVG document, which can also stand in an HTML page.
#[derive(Default)]
pub struct Svg {
    pub width: f64,
    pub height: f64,
    /// What a screen reader says of it.
    label: String,
    body: String,
}

impl Svg {
    pub(super) fn new(label: &str, width: f64) -> Self {
        Self { width, height: 0.0, label: escape(label), body: String::new() }
    }

    /// Users' text must have gone through [`escape`].
    pub(super) fn markup(&mut self, markup: impl Display) {
        _ = write!(self.body, "{markup}");
    }

    pub(super) fn rect(&mut self, [x, y, width, height]: [f64; 4], style: impl Display) {
        let [x, y, width, height] = [x, y, width, height].map(Px);
        self.markup(format_args!(
            r#"<rect x="{x}" y="{y}" width="{width}" height="{height}" {style}/>"#
        ));
    }

    pub(super) fn line(&mut self, from: (f64, f64), to: (f64, f64), colour: &str) {
        let [x1, y1, x2, y2] = [from.0, from.1, to.0, to.1].map(Px);
        self.markup(format_args!(r#"<path d="M{x1} {y1}L{x2} {y2}" stroke="{colour}"/>"#));
    }

    /// `steps` are a path's relative commands, from that point on.
    pub(super) fn shape(&mut self, (x, y): (f64, f64), steps: &str, style: impl Display) {
        self.markup(format_args!(r#"<path d="M{} {}{steps}" {style}/>"#, Px(x), Px(y)));
    }

    /// `y` is the middle of the line.
    pub(super) fn text(&mut self, (x, y): (f64, f64), font: Font, text: &str) {
        let Font { size, colour, anchor, is_bold } = font;
        let (x, y, size) = (Px(x), Px(y + 0.35 * size), Px(size));
        let weight = if is_bold { r#" font-weight="600""# } else { "" };
        self.markup(format_args!(
            r#"<text x="{x}" y="{y}" font-size="{size}" fill="{colour}" text-anchor="{anchor}"{weight}>{}</text>"#,
            escape(text)
        ));
    }

    /// The same for a name, which is cut off where it would leave this area. No font's widths are known
    /// for sure, least of all beyond ASCII.
    pub(super) fn text_within(&mut self, area: [f64; 4], at: (f64, f64), font: Font, text: &str) {
        if text.is_ascii() {
            return self.text(at, font, text);
        }
        let [x, y, width, height] = area.map(Px);
        self.markup(format_args!(r#"<svg x="{x}" y="{y}" width="{width}" height="{height}">"#));
        self.text((at.0 - area[0], at.1 - area[1]), font, text);
        self.markup("</svg>");
    }

    /// Draws another with its corner at this point, and grows to hold it.
    pub(super) fn place(&mut self, (x, y): (f64, f64), other: &Self) {
        self.markup(format_args!(
            r#"<g transform="translate({} {})">{}</g>"#,
            Px(x),
            Px(y),
            other.body
        ));
        self.width = self.width.max(x + other.width);
        self.height = self.height.max(y + other.height);
    }

    /// The same with a margin around it, as a picture that stands alone.
    pub(super) fn framed(&self, label: &str) -> Self {
        const MARGIN: f64 = 16.0;
        let mut svg = Self::new(label, 0.0);
        svg.place((MARGIN, MARGIN), self);
        (svg.width, svg.height) = (svg.width + MARGIN, svg.height + MARGIN);
        svg
    }

    /// Draws another below all that it has.
    pub(super) fn append(&mut self, other: &Self) {
        self.place((0.0, self.height), other);
    }
}

impl Display for Svg {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let Self { label, body, .. } = self;
        let (width, height) = (Px(self.width.ceil()), Px(self.height.ceil()));
        write!(
            f,
            r##"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" role="img" aria-label="{label}" font-family="{FONTS}"><rect width="100%" height="100%" fill="#fff"/>{body}</svg>"##
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn markup_and_what_xml_forbids_become_text() {
        assert_eq!(
            escape("<a b=\"&\">\u{1}\u{ffff}"),
            r"&lt;a b=&quot;&amp;&quot;&gt;\u{1}\u{ffff}"
        );
    }

    #[test]
    fn coordinates_keep_their_sign_and_one_decimal() {
        assert_eq!([-0.26, 3.0, 12.96].map(|x| Px(x).to_string()), ["-0.3", "3", "13"]);
    }
}
