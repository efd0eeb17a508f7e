//! Draws ratios as bars that start at 1, on a logarithmic scale.

use super::{DATABASES, Group};

const WIDTH: f64 = 860.0;
/// The edges of the area that the bars are in.
const LEFT: f64 = 330.0;
const RIGHT: f64 = WIDTH - 20.0;
const TOP: f64 = 100.0;
const BAR: f64 = 11.0;
const GAP: f64 = 10.0;
/// Colours that colour-blind readers can tell apart.
const COLOURS: [&str; DATABASES.len()] = ["#009e73", "#0072b2", "#e69f00", "#cc79a7"];

const TITLE: &str = "How many times as fast closure-tree is";
const SUBTITLE: &str = "Against a parent column and recursive CTEs, unless the row names another rival. \
    Left of 1×, closure-tree is slower.";

pub(super) fn render(groups: &[Group]) -> String {
    let powers = groups.iter().flat_map(|group| group.ratios).flatten();
    let powers = powers.map(f64::log10);
    // The margin leaves room for the number at the end of the longest bar.
    let low = powers.clone().fold(0.0, f64::min) - 0.5;
    let high = powers.fold(0.0, f64::max) + 0.5;
    let x = |ratio: f64| LEFT + (ratio.log10() - low) / (high - low) * (RIGHT - LEFT);

    let (mut bars, mut y) = (String::new(), TOP + GAP / 2.0);
    for group in groups {
        let top = y;
        for (ratio, colour) in group.ratios.iter().zip(COLOURS) {
            let Some(ratio) = *ratio else { continue };
            let (one, end) = (x(1.0), x(ratio));
            let length = (end - one).abs().max(1.0);
            bars += &rect(one.min(end), y, length, BAR - 1.0, colour);
            let (at, anchor) = match ratio < 1.0 {
                true => (end - 4.0, "end"),
                false => (end + 4.0, "start"),
            };
            bars += &text(at, y + BAR - 2.0, 10, anchor, &times(ratio));
            y += BAR;
        }
        bars += &text(LEFT - 10.0, (top + y) / 2.0 + 4.0, 13, "end", &group.label);
        bars += &rect(20.0, y + GAP / 2.0 - 1.0, RIGHT - 20.0, 0.5, "#e1e4e8");
        y += GAP;
    }

    let mut axis = String::new();
    for power in low.ceil() as i32..=high.floor() as i32 {
        let ratio = 10_f64.powi(power);
        let colour = if power == 0 { "#24292f" } else { "#e1e4e8" };
        axis += &rect(x(ratio) - 0.5, TOP, 1.0, y - TOP - GAP / 2.0, colour);
        axis += &text(x(ratio), TOP - 6.0, 11, "middle", &format!("{ratio}×"));
    }
    let height = y + GAP;
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{WIDTH}\" height=\"{height}\" \
         viewBox=\"0 0 {WIDTH} {height}\" font-family=\"Helvetica, Arial, sans-serif\" \
         fill=\"#24292f\" role=\"img\">\n<title>{TITLE}</title>\n{}{}{}{}{axis}{bars}</svg>\n",
        rect(0.0, 0.0, WIDTH, height, "#ffffff"),
        text(20.0, 28.0, 18, "start", TITLE),
        text(20.0, 48.0, 12, "start", SUBTITLE),
        legend(groups),
    )
}

fn legend(groups: &[Group]) -> String {
    let has_bars = |&at: &usize| groups.iter().any(|group| group.ratios[at].is_some());
    let entries = (0..DATABASES.len()).filter(has_bars).zip(0..);
    let entry = |(at, place): (usize, i32)| {
        let x = 20.0 + 110.0 * f64::from(place);
        rect(x, 62.0, BAR, BAR, COLOURS[at]) + &text(x + 16.0, 72.0, 12, "start", DATABASES[at])
    };
    entries.map(entry).collect()
}

/// `ratio` to two figures, or to the nearest whole number if it has more.
fn times(ratio: f64) -> String {
    let decimals = (1.0 - ratio.log10().floor()).max(0.0) as usize;
    format!("{ratio:.decimals$}×")
}

fn rect(x: f64, y: f64, width: f64, height: f64, colour: &str) -> String {
    format!(
        "<rect x=\"{x:.1}\" y=\"{y:.1}\" width=\"{width:.1}\" height=\"{height:.1}\" fill=\"{colour}\"/>\n"
    )
}

fn text(x: f64, y: f64, size: u8, anchor: &str, words: &str) -> String {
    let words = words.replace('&', "&amp;");
    let words = words.replace('<', "&lt;").replace('>', "&gt;");
    format!(
        "<text x=\"{x:.1}\" y=\"{y:.1}\" font-size=\"{size}\" text-anchor=\"{anchor}\">{words}</text>\n"
    )
}
