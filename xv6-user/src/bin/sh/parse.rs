//! From a line to commands:
//!
//! ```text
//! list     = { pipeline ( ";" | "&" ) } [ pipeline ]
//! pipeline = command { "|" command }
//! command  = ( "(" list ")" | words ), with "<", ">" or ">>" and a word anywhere
//! ```
//!
//! Quotes keep a word together, and `#` starts a comment.

use core::iter::Peekable;

use xv6_user::alloc::vec::IntoIter;
use xv6_user::prelude::*;

/// Each level of parentheses takes stack.
const MAX_DEPTH: usize = 16;

pub struct Pipeline {
    pub commands: Vec<Command>,
    pub background: bool,
}

#[derive(Default)]
pub struct Command {
    pub words: Vec<String>,
    /// In place of words.
    pub group: Option<Vec<Pipeline>>,
    pub redirections: Vec<(Redirect, String)>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Redirect {
    Read,
    Write,
    Append,
}

#[derive(PartialEq)]
enum Token {
    Word(String),
    Redirect(Redirect),
    Symbol(char),
}

type Tokens = Peekable<IntoIter<Token>>;
type Result<T> = core::result::Result<T, &'static str>;

pub fn parse(line: &str) -> Result<Vec<Pipeline>> {
    let mut tokens = tokenize(line)?.into_iter().peekable();
    let list = list(&mut tokens, 0)?;
    if tokens.peek().is_some() { Err("')' without '('") } else { Ok(list) }
}

fn tokenize(line: &str) -> Result<Vec<Token>> {
    let (mut chars, mut tokens) = (line.chars().peekable(), Vec::new());
    while let Some(first) = chars.next() {
        tokens.push(match first {
            '#' => break,
            '<' => Token::Redirect(Redirect::Read),
            '>' if chars.next_if_eq(&'>').is_some() => Token::Redirect(Redirect::Append),
            '>' => Token::Redirect(Redirect::Write),
            '|' | '&' | ';' | '(' | ')' => Token::Symbol(first),
            _ if first.is_whitespace() => continue,
            _ => Token::Word(word(first, &mut chars)?),
        });
    }
    Ok(tokens)
}

fn word(first: char, chars: &mut Peekable<core::str::Chars>) -> Result<String> {
    let (mut word, mut quote, mut next) = (String::new(), None, Some(first));
    while let Some(c) = next {
        match quote {
            None if c == '"' || c == '\'' => quote = Some(c),
            Some(open) if c == open => quote = None,
            _ => word.push(c),
        }
        next = chars.next_if(|&c| quote.is_some() || !(c.is_whitespace() || "<>|&;()".contains(c)));
    }
    if quote.is_some() { Err("a quote is not closed") } else { Ok(word) }
}

fn take(tokens: &mut Tokens, symbol: char) -> bool {
    tokens.next_if_eq(&Token::Symbol(symbol)).is_some()
}

fn list(tokens: &mut Tokens, depth: usize) -> Result<Vec<Pipeline>> {
    let mut list = Vec::new();
    while tokens.peek().is_some_and(|token| *token != Token::Symbol(')')) {
        if take(tokens, ';') {
            continue;
        }
        let mut commands = vec![command(tokens, depth)?];
        while take(tokens, '|') {
            commands.push(command(tokens, depth)?);
        }
        list.push(Pipeline { commands, background: take(tokens, '&') });
    }
    Ok(list)
}

fn command(tokens: &mut Tokens, depth: usize) -> Result<Command> {
    let mut command = Command::default();
    if take(tokens, '(') {
        if depth == MAX_DEPTH {
            return Err("too many parentheses");
        }
        command.group = Some(list(tokens, depth + 1)?);
        take(tokens, ')').then_some(()).ok_or("'(' without ')'")?;
    }
    while let Some(token) =
        tokens.next_if(|token| !matches!(token, Token::Symbol('|' | '&' | ';' | ')')))
    {
        match token {
            Token::Word(word) if command.group.is_none() => command.words.push(word),
            Token::Redirect(how) => match tokens.next() {
                Some(Token::Word(path)) => command.redirections.push((how, path)),
                _ => return Err("a redirection needs a file name"),
            },
            _ => return Err("parentheses must enclose a whole command"),
        }
    }
    let empty =
        command.words.is_empty() && command.group.is_none() && command.redirections.is_empty();
    if empty { Err("a command is missing beside '|' or '&'") } else { Ok(command) }
}
