//! The manual's Markdown as blocks of styled text.

use pulldown_cmark::{Event, Options, Parser, Tag, TagEnd};

#[derive(Clone, Default)]
pub struct Span {
    pub text: String,
    pub is_code: bool,
    pub is_emphasised: bool,
    pub is_strong: bool,
    /// As the Markdown gives it, such as `grids.md#shapes`.
    pub link: Option<String>,
}

pub type Text = Vec<Span>;

pub enum Block {
    Heading(String),
    Paragraph(Text),
    Item(Text),
    Code(String),
    /// The first row is the heading.
    Table(Vec<Vec<Text>>),
}

pub fn plain(text: &Text) -> String {
    text.iter().map(|span| &span.text[..]).collect()
}

/// The name that links reach a heading by.
pub fn anchor(heading: &str) -> String {
    let kept = heading.chars().filter(|sign| sign.is_alphanumeric() || " -".contains(*sign));
    kept.collect::<String>().to_lowercase().replace(' ', "-")
}

impl Block {
    pub fn words(&self) -> String {
        match self {
            Self::Heading(text) | Self::Code(text) => text.clone(),
            Self::Paragraph(text) | Self::Item(text) => plain(text),
            Self::Table(rows) => rows.iter().flatten().map(plain).collect::<Vec<_>>().join(" "),
        }
    }
}

/// Pictures are left out, as they show the window that the reader is looking at.
pub fn blocks(markdown: &str) -> Vec<Block> {
    let mut blocks = Vec::new();
    let mut text = Text::new();
    let mut rows: Vec<Vec<Text>> = Vec::new();
    let mut style = Span::default();
    for event in Parser::new_ext(markdown, Options::ENABLE_TABLES) {
        match event {
            Event::Text(words) => text.push(Span { text: words.into_string(), ..style.clone() }),
            Event::Code(words) => text.push(Span { text: words.into_string(), is_code: true, ..style.clone() }),
            Event::SoftBreak | Event::HardBreak => text.push(Span { text: " ".into(), ..style.clone() }),
            Event::Start(Tag::Emphasis) | Event::End(TagEnd::Emphasis) => style.is_emphasised ^= true,
            Event::Start(Tag::Strong) | Event::End(TagEnd::Strong) => style.is_strong ^= true,
            Event::Start(Tag::Link { dest_url, .. }) => style.link = Some(dest_url.into_string()),
            Event::End(TagEnd::Link) => style.link = None,
            Event::End(TagEnd::Image) => text.clear(),
            Event::Start(Tag::TableHead | Tag::TableRow) => rows.push(Vec::new()),
            Event::End(TagEnd::TableCell) => {
                rows.last_mut().into_iter().for_each(|row| row.push(std::mem::take(&mut text)))
            }
            Event::End(TagEnd::Table) => blocks.push(Block::Table(std::mem::take(&mut rows))),
            Event::End(end) if !text.is_empty() => match end {
                TagEnd::Heading(_) => blocks.push(Block::Heading(plain(&std::mem::take(&mut text)))),
                TagEnd::CodeBlock => blocks.push(Block::Code(plain(&std::mem::take(&mut text)))),
                TagEnd::Paragraph => blocks.push(Block::Paragraph(std::mem::take(&mut text))),
                TagEnd::Item => blocks.push(Block::Item(std::mem::take(&mut text))),
                _ => {}
            },
            _ => {}
        }
    }
    blocks
}
