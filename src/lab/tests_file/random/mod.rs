//! A test's `random`: makes its cases, and makes smaller forms of a case that has failed.

mod numbers;
mod variable;

pub use numbers::SeededRandomGenerator;

use self::variable::{RandomInputLength, RandomInputSpec};
use super::parse_test::merge;
use super::toml_node::{Result, TomlNode};
use super::{SetOrExpectEntry, SetOrExpectTarget, TestCase, TestValueList};
use crate::isa::{Reg, Register};
use crate::limits;
use crate::program::DeclaredDataKind;

/// The description of a test's random cases.
#[derive(Debug)]
pub struct RandomTestSpec {
    /// The case to which the random values are added.
    template: TestCase,
    variables: Vec<RandomInputSpec>,
    /// The input, in which `{name}` stands for a variable's value.
    input: Option<String>,
    count: usize,
    test_name: String,
    seed: u64,
}

/// The random numbers that one case was made from: for each variable, the choice of each element.
#[derive(Clone, Debug)]
pub struct RandomCaseChoices(Vec<Vec<i64>>);

impl RandomTestSpec {
    const DEFAULT_COUNT: usize = 20;

    pub(super) fn read(table: TomlNode<'_>, template: TestCase, test_name: &str) -> Result<Self> {
        let (variables, count, test_name) = (Vec::new(), Self::DEFAULT_COUNT, test_name.into());
        let mut random = Self { template, variables, input: None, count, test_name, seed: 0 };
        for entry in table.entries()? {
            match entry.key {
                "count" => random.count = entry.integer_within(1..=limits::RANDOM_CASES)? as usize,
                "seed" => random.seed = entry.count()?,
                "stdin" => random.input = Some(entry.string()?.into()),
                _ if !entry.is_table() => return Err(entry.unknown(["count", "seed", "stdin"])),
                _ => {
                    let variable = RandomInputSpec::read(entry, &random.variables)?;
                    random.check_name(entry, &variable)?;
                    random.variables.push(variable);
                }
            }
        }
        if random.variables.is_empty() {
            return Err(table.must_be("given an input, as in `a0 = { min = 1, max = 9 }`"));
        }
        let names = random.input.iter().flat_map(|input| input.split('{').skip(1));
        for (name, _) in names.filter_map(|rest| rest.split_once('}')) {
            let is_name = !name.is_empty() && name.chars().all(char::is_alphanumeric);
            if is_name && random.variables.iter().all(|variable| variable.name != name) {
                return Err(
                    table.error(format!("`stdin` has {{{name}}}, but `random` has no `{name}`"))
                );
            }
        }
        Ok(random)
    }

    fn check_name(&self, entry: TomlNode<'_>, variable: &RandomInputSpec) -> Result<()> {
        let target = target_of(variable);
        let is_set = self.template.steps[0].set.iter().any(|entry| entry.target == target);
        match target {
            _ if is_set => {
                Err(entry.error(format!("`{}` is both in `set` and in `random`", entry.key)))
            }
            SetOrExpectTarget::Register(
                register @ Register::Cpu(Reg::Zero | Reg::Sp | Reg::Ra),
            ) => Err(entry.error(format!("{register} cannot be set"))),
            SetOrExpectTarget::Register(_) => Ok(()),
            SetOrExpectTarget::Memory(_) => entry.key_as_label().map(drop),
        }
    }

    /// All the cases. The first has the shortest lists, and the second the longest.
    pub fn cases(&self) -> Vec<TestCase> {
        let mut numbers = SeededRandomGenerator::new(&self.test_name, self.seed);
        (0..self.count).map(|index| self.case(self.draw(index, &mut numbers))).collect()
    }

    fn draw(&self, index: usize, numbers: &mut SeededRandomGenerator) -> RandomCaseChoices {
        let mut draw: Vec<Vec<i64>> = Vec::new();
        for variable in &self.variables {
            let length = match &variable.shape {
                RandomInputLength::Number => 1,
                RandomInputLength::LengthOf(_) => 0,
                RandomInputLength::AsLongAs(list) => draw[*list].len(),
                RandomInputLength::List(lengths) => match index {
                    0 => *lengths.start() as usize,
                    1 => *lengths.end() as usize,
                    _ => numbers.within(lengths) as usize,
                },
            };
            let choices = variable.elements.choices();
            draw.push((0..length).map(|_| numbers.favouring_edges(&choices)).collect());
        }
        RandomCaseChoices(draw)
    }

    /// The case that a draw stands for. It has no values from the reference solution yet.
    pub fn case(&self, draw: RandomCaseChoices) -> TestCase {
        let (mut case, mut input, mut set) =
            (self.template.clone(), self.input.clone(), Vec::new());
        for (variable, choices) in self.variables.iter().zip(&draw.0) {
            let mut choices = match variable.shape {
                RandomInputLength::LengthOf(list) => vec![draw.0[list].len() as i64],
                _ => choices.clone(),
            };
            if variable.is_sorted {
                choices.sort_unstable();
            }
            let (mut data, target) = (variable.data(&choices), target_of(variable));
            let mark = format!("{{{}}}", variable.name);
            if let Some(input) = &mut input
                && input.contains(&mark)
            {
                *input = input.replace(&mark, &as_input(&data));
            } else if variable.is_list() && !variable.is_existing {
                merge(&mut case.given.data, vec![(variable.name.clone(), data)], |(name, _)| name);
            } else {
                if let SetOrExpectTarget::Register(Register::Cpu(_) | Register::Hi | Register::Lo) =
                    target
                {
                    data.kind = DeclaredDataKind::Unknown;
                }
                set.push(SetOrExpectEntry { target, data });
            }
        }
        case.steps[0].set.splice(..0, set);
        if let Some(input) = input {
            case.given.input = input.into_bytes();
        }
        TestCase { draw: Some(draw), ..case }
    }

    /// Draws that are a little simpler than this one: first with shorter lists, and then with
    /// elements that are nearer to zero.
    pub fn simpler_draws<'a>(
        &'a self,
        draw: &'a RandomCaseChoices,
    ) -> impl Iterator<Item = RandomCaseChoices> {
        let variables = || self.variables.iter().zip(&draw.0).enumerate();
        let shorter = variables().flat_map(move |(index, (variable, choices))| {
            let spare = match &variable.shape {
                RandomInputLength::List(lengths) => choices.len() - *lengths.start() as usize,
                _ => 0,
            };
            halves(spare as i64).flat_map(move |size| {
                let size = size as usize;
                let starts = (0..=choices.len() - size).step_by(size);
                starts.map(move |start| self.without(draw, index, start..start + size))
            })
        });
        let smaller = variables().flat_map(move |(index, (variable, choices))| {
            let range = variable.elements.choices();
            let simplest = 0.clamp(*range.start(), *range.end());
            choices.iter().enumerate().flat_map(move |(position, choice)| {
                halves(choice - simplest).map(move |distance| {
                    let mut simpler = draw.clone();
                    simpler.0[index][position] -= distance;
                    simpler
                })
            })
        });
        shorter.chain(smaller)
    }

    /// A draw without some elements of one list, and of the lists that must be as long as it.
    fn without(
        &self,
        draw: &RandomCaseChoices,
        list: usize,
        removed: std::ops::Range<usize>,
    ) -> RandomCaseChoices {
        let mut shorter = draw.clone();
        for (index, variable) in self.variables.iter().enumerate() {
            if index == list
                || matches!(variable.shape, RandomInputLength::AsLongAs(own) if own == list)
            {
                shorter.0[index].drain(removed.clone());
            }
        }
        shorter
    }
}

/// `start`, its half, the half of that, and so on, without zero.
fn halves(start: i64) -> impl Iterator<Item = i64> {
    std::iter::successors(Some(start), |size| Some(size / 2)).take_while(|size| *size != 0)
}

fn target_of(variable: &RandomInputSpec) -> SetOrExpectTarget {
    match Register::parse(variable.name.trim_start_matches('$')) {
        Some(register) if !variable.is_list() => SetOrExpectTarget::Register(register),
        _ => SetOrExpectTarget::Memory(variable.name.clone()),
    }
}

/// A value as a user would type it: a string as it is, and numbers one to a line.
fn as_input(data: &TestValueList) -> String {
    match data.as_text() {
        Some(text) => String::from_utf8_lossy(text).replace('\0', ""),
        None => data.values().map(|value| value.to_string()).collect::<Vec<_>>().join("\n"),
    }
}
