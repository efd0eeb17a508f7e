//! The labels that sort keys are made of. A node's key is its parent's key plus its own label.
//!
//! A label is any count of even numbers, and then an odd one. Siblings count 3, 5, 61, 63…, and the
//! even numbers leave room between them: 43 lies between 3 and 5. So there is a label between any
//! two, and none is the start of another. Labels are digits, which every usual collation sorts alike.

use std::iter::successors;

/// The label of a first child.
pub(crate) const FIRST: &str = "3";

/// No label starts with this, so a subtree's keys lie below its top's key plus this. It also stands
/// for the key of an orphan's parent.
pub(crate) const PAST: &str = "9";

/// A longer label makes its siblings take new ones. Only inserts that zigzag into a gap get there.
pub(crate) const LONG: usize = 24;

/// The spellings of numbers in their order: a head, and how many digits follow it. Keys are stored,
/// so this must never change.
#[rustfmt::skip]
const TIERS: [(&str, u32); 16] = [
    ("00", 12), ("01", 6), ("02", 4), ("03", 3), ("04", 2), ("1", 1),
    ("2", 0), ("3", 0), ("4", 0), ("5", 0),
    ("6", 1), ("7", 2), ("80", 3), ("81", 4), ("82", 6), ("83", 12),
];

/// Each tier's head and width, and its first number.
fn tiers() -> impl Iterator<Item = (&'static str, usize, i64)> {
    TIERS.into_iter().scan(0, |next, (head, width)| {
        let first = *next;
        *next += 10_i64.pow(width);
        Some((head, width as usize, first))
    })
}

fn spell(number: i64) -> Option<String> {
    let (head, width, first) = tiers().take_while(|tier| tier.2 <= number).last()?;
    let digits = match width {
        0 => String::new(),
        _ => format!("{:0width$}", number - first),
    };
    (digits.len() == width).then(|| head.to_owned() + &digits)
}

/// The number that `text` starts with, and the rest.
fn split(text: &str) -> Option<(i64, &str)> {
    let (head, width, first) = tiers().find(|tier| text.starts_with(tier.0))?;
    let (digits, rest) = text.strip_prefix(head)?.split_at_checked(width)?;
    let push = |sum, digit: char| Some(sum * 10 + i64::from(digit.to_digit(10)?));
    Some((first + digits.chars().try_fold(0, push)?, rest))
}

fn is_odd(number: i64) -> bool {
    number & 1 == 1
}

/// What follows the label that `text` starts with.
fn skip_label(text: &str) -> Option<&str> {
    let mut numbers = successors(split(text), |(_, rest)| split(rest));
    Some(numbers.find(|(number, _)| is_odd(*number))?.1)
}

/// The label in `key`, if that is the key of a child of the node with the key `parent`.
pub(crate) fn label_in<'k>(key: &'k str, parent: &str) -> Option<&'k str> {
    let label = key.strip_prefix(parent)?;
    skip_label(label)?.is_empty().then_some(label)
}

/// Whether some node could have `key`.
pub(crate) fn is_key(key: &str) -> bool {
    let labels = key.strip_prefix(PAST).unwrap_or(key);
    successors(skip_label(labels), |rest| skip_label(rest)).any(str::is_empty)
}

/// A label between two, where an empty one is no bound. `None` if they are out of order.
pub(crate) fn between(mut low: &str, mut high: &str) -> Option<String> {
    let mut label = String::new();
    loop {
        let number;
        (number, low, high) = match (split(low), split(high)) {
            (None, None) => return Some(label + FIRST),
            (Some((below, _)), None) => ((below + 1) | 1, "", ""),
            (None, Some((above, _))) => ((above - 2) | 1, "", ""),
            (Some((below, after_low)), Some((above, after_high))) => match above - below {
                ..0 => return None,
                0 if is_odd(below) => return None,
                0 => (below, after_low, after_high),
                1 if is_odd(below) => (above, "", after_high),
                1 => (below, after_low, ""),
                2 => (below + 1, "", ""),
                _ => ((below + 1) | 1, "", ""),
            },
        };
        label += &spell(number)?;
        if is_odd(number) {
            return Some(label);
        }
    }
}

/// The labels of siblings that have none yet.
pub(crate) fn fresh() -> impl Iterator<Item = String> {
    successors(Some(FIRST.to_owned()), |label| between(label, ""))
}

/// Ascending labels for siblings, of which as many as can keep the `stored` one. `None` if the
/// numbers run out, which takes a label that was written by hand.
pub(crate) fn assign(stored: &[Option<&str>]) -> Option<Vec<String>> {
    let mut labels: Vec<String> = Vec::with_capacity(stored.len());
    for (at, kept) in longest_ascent(stored)
        .into_iter()
        .chain([(stored.len(), "")])
    {
        if labels.is_empty() && !kept.is_empty() {
            let downward = successors(between("", kept), |label| between("", label));
            labels.extend(downward.take(at));
            labels.reverse();
        }
        while labels.len() < at {
            labels.push(between(labels.last().map_or("", String::as_str), kept)?);
        }
        labels.extend((!kept.is_empty()).then(|| kept.to_owned()));
    }
    Some(labels)
}

/// The most of `labels` that ascend, each with its index.
fn longest_ascent<'l>(labels: &[Option<&'l str>]) -> Vec<(usize, &'l str)> {
    // The least end of an ascent of each length, and what precedes each label in its ascent.
    let (mut ends, mut previous) = (Vec::<(usize, &str)>::new(), vec![None; labels.len()]);
    for (at, label) in labels.iter().enumerate() {
        let Some(label) = *label else { continue };
        let length = ends.partition_point(|end| end.1 < label);
        previous[at] = ends[..length].last().copied();
        match ends.get_mut(length) {
            Some(end) => *end = (at, label),
            None => ends.push((at, label)),
        }
    }
    let mut ascent = Vec::from_iter(successors(ends.last().copied(), |end| previous[end.0]));
    ascent.reverse();
    ascent
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The longest of `count` labels, each put between the last two that `keep_low` chooses.
    fn longest_in_gap(bounds: [&str; 2], count: usize, keep_low: fn(usize) -> bool) -> usize {
        let ([mut low, mut high], mut longest) = (bounds.map(str::to_owned), 0);
        for nth in 0..count {
            let label = between(&low, &high).unwrap_or_default();
            assert_eq!(label_in(&label, ""), Some(&*label));
            assert!(
                low.is_empty() || low.clone() + PAST < label,
                "{low} {label}"
            );
            assert!(high.is_empty() || label.clone() + PAST < high, "{label}");
            longest = longest.max(label.len());
            *(if keep_low(nth) { &mut high } else { &mut low }) = label;
        }
        longest
    }

    #[test]
    fn ten_thousand_labels_fit_in_one_gap() {
        assert_eq!(longest_in_gap(["", ""], 10_000, |_| false), 8);
        assert_eq!(longest_in_gap(["", ""], 10_000, |_| true), 8);
        assert_eq!(longest_in_gap(["3", "5"], 10_000, |_| false), 9);
        assert_eq!(longest_in_gap(["3", "5"], 10_000, |_| true), 9);
    }

    #[test]
    fn a_zigzag_takes_at_most_a_digit_a_label() {
        assert!(longest_in_gap(["3", "5"], 200, |nth| nth % 2 == 0) <= 201);
        assert!(longest_in_gap(["", ""], 200, |nth| nth % 7 < 3) <= 201);
    }

    #[test]
    fn stored_keys_keep_their_spelling() {
        let labels = Vec::from_iter(fresh().take(8));
        assert_eq!(labels, ["3", "5", "61", "63", "65", "67", "69", "701"]);
        assert!(["3", "343701", "93", "0499"].into_iter().all(is_key));
        assert!(
            !["", "9", "4", "39", "70", "6é", "7+1"]
                .into_iter()
                .any(is_key)
        );
    }

    #[test]
    fn labels_out_of_order_or_at_the_end_of_the_numbers_have_no_room() {
        let (first, last) = ("00000000000001", "83999999999999");
        for (low, high) in [("5", "3"), ("43", "43"), ("", first), (last, "")] {
            assert_eq!(between(low, high), None);
        }
        assert_eq!(assign(&[None, Some(first)]), None);
    }

    #[test]
    fn only_the_labels_out_of_order_change() {
        let stored = [None, Some("63"), Some("3"), None, Some("5"), Some("61")];
        assert_eq!(
            assign(&stored).unwrap_or_default(),
            ["17", "19", "3", "43", "5", "61"]
        );
    }
}
