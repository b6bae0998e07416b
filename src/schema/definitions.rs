//! The `[define]` table: formulas with names, such as `m = "1 - 1/n"` and `"k(T)" = "10 + 0.02T"`.

use super::{Place, Result};
use crate::formula::{Definition, Formula, parameter_name_fault};
use serde::{Deserialize, Serialize, Serializer};

/// Each heading, such as `k(T)`, with its formula. They keep the file's order.
#[derive(Debug, Clone, Default, PartialEq, Deserialize)]
#[serde(try_from = "toml::Table")]
pub struct Definitions(pub Vec<(String, Formula)>);

fn parsed(heading: &str, body: &Formula) -> std::result::Result<Definition, String> {
    let (name, arguments) = match heading.split_once('(') {
        None => (heading, Vec::new()),
        Some((name, rest)) => {
            let inside = rest.trim_end().strip_suffix(')').ok_or("its `(` is never closed")?;
            (name, inside.split(',').map(|argument| argument.trim().to_owned()).collect())
        }
    };
    let is_variable = |argument: &str| ["x", "y", "u"].contains(&argument);
    let faults =
        arguments.iter().filter(|argument| !is_variable(argument)).map(|argument| parameter_name_fault(argument));
    match faults.chain([parameter_name_fault(name.trim())]).flatten().next() {
        Some(fault) => Err(fault.into()),
        None => Ok(Definition { name: name.trim().into(), arguments, body: body.clone() }),
    }
}

impl Definitions {
    /// Those that are still blank are left out. `taken` are the parameters' names.
    pub fn parsed(&self, taken: &[String]) -> Result<Vec<Definition>> {
        let mut all: Vec<Definition> = Vec::new();
        for (index, (heading, body)) in self.0.iter().enumerate().filter(|(_, (heading, _))| !heading.trim().is_empty())
        {
            let fault = |cause: &str| Place::Definition(index).error(format!("`{heading}` cannot be defined: {cause}"));
            let definition = parsed(heading, body).map_err(|cause| fault(&cause))?;
            if taken.contains(&definition.name) || all.iter().any(|other| other.name == definition.name) {
                return Err(fault("a parameter or another definition has that name"));
            }
            all.push(definition);
        }
        Ok(all)
    }
}

impl TryFrom<toml::Table> for Definitions {
    type Error = String;

    fn try_from(table: toml::Table) -> std::result::Result<Self, String> {
        let entries = table.into_iter().map(|(heading, body)| Ok((heading, Formula::try_from(body)?)));
        entries.collect::<std::result::Result<_, String>>().map(Self)
    }
}

impl Serialize for Definitions {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|(heading, body)| (heading, body)))
    }
}
