//! A forest as a text tree, and as Graphviz DOT.

use std::fmt::{self, Display};

use super::Forest;

impl<T, K> Forest<T, K> {
    /// Draws the trees, a line for each node. Control characters in a label appear as escapes.
    ///
    /// ```
    /// # use closure_tree::Forest;
    /// let forest: Forest<_, i32> = Forest::new([(1, None, "a"), (2, Some(1), "b"), (3, Some(1), "c")]);
    /// assert_eq!(forest.to_text(|name| name), "a\n├── b\n└── c\n");
    /// ```
    pub fn to_text<'a, L: Display>(&'a self, mut label: impl FnMut(&'a T) -> L) -> String {
        let mut text = String::new();
        let mut margin: Vec<&str> = Vec::new();
        for entry in self.preorder() {
            margin.truncate(entry.depth().saturating_sub(1));
            if entry.depth() > 0 {
                let (branch, below) = if entry.is_last_sibling() {
                    ("└── ", "    ")
                } else {
                    ("├── ", "│   ")
                };
                text.extend(margin.iter().copied().chain([branch]));
                margin.push(below);
            }
            for letter in label(entry.node()).to_string().chars() {
                if letter.is_control() {
                    text.extend(letter.escape_default());
                } else {
                    text.push(letter);
                }
            }
            text.push('\n');
        }
        text
    }

    /// Describes the trees for Graphviz, which shows each label as the text that it is.
    #[doc(alias = "to_dot_digraph")]
    pub fn to_dot<'a, L: Display>(&'a self, mut label: impl FnMut(&'a T) -> L) -> String {
        let mut dot = String::from("digraph {\n  ordering=out;\n");
        for entry in self.preorder() {
            let label = dot_string(&label(entry.node()).to_string());
            dot += &format!("  n{} [label={label}];\n", entry.at);
            if let Some(parent) = entry.parent() {
                dot += &format!("  n{} -> n{};\n", parent.at, entry.at);
            }
        }
        dot + "}\n"
    }
}

impl<T: Display, K> Display for Forest<T, K> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.to_text(|node| node))
    }
}

/// `text` as a string of DOT, which Graphviz shows as the text that it is.
pub fn dot_string(text: &str) -> String {
    /// Graphviz reads at most 16 kB between two quotes, and joins such pieces at a `+`.
    const PIECE: usize = 2_000;
    let mut quoted = String::from('"');
    for (count, letter) in (1..).zip(text.chars()) {
        match letter {
            '"' | '\\' => quoted.extend(['\\', letter]),
            // Graphviz expands HTML entities even in a plain label.
            '&' => quoted += "&amp;",
            '\n' => quoted += "\\n",
            _ if letter.is_control() => {
                quoted += &letter.escape_default().to_string().replace('\\', "\\\\")
            }
            _ => quoted.push(letter),
        }
        if count % PIECE == 0 {
            quoted += "\" + \"";
        }
    }
    quoted + "\""
}
