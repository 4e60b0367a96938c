//! The graph as flat lists of instructions over registers of four lanes.

use rustc_hash::FxHashMap;

use super::graph::{Graph, Id, Input, Level, Node};
use crate::{Function, Operator};

/// How many sums and products deep a switch is looked for.
const SWITCH_DEPTH: usize = 6;

/// What an instruction does with its operands `a`, `b` and `c`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Code {
    /// `a * b + c`. Sums and products take this form too, so that the kernel seldom has to branch.
    MultiplyAdd,
    /// `a * b`, but 0 where either is, whatever the other.
    SwitchedProduct,
    Divide,
    Min,
    Max,
    /// `a ^ b`, with the base's logarithm in `c`.
    Power,
    BaseLogarithm,
    ReducedPower,
    Call(Function),
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Instruction {
    pub code: Code,
    pub operands: [u32; 3],
}

/// Instructions whose results fill consecutive registers from `first`, and the registers that are
/// read out after.
#[derive(Clone, Debug, Default)]
pub(crate) struct Tape {
    pub first: usize,
    pub instructions: Vec<Instruction>,
    pub outputs: Vec<u32>,
}

/// Writes tapes that share one set of registers. Each tape reuses the results of those written
/// before it.
pub(crate) struct Assembler<'a> {
    graph: &'a mut Graph,
    varying: FxHashMap<Id, u32>,
    fixed: FxHashMap<Id, u32>,
    registers: u32,
}

impl<'a> Assembler<'a> {
    pub fn new(graph: &'a mut Graph) -> Self {
        Self {
            graph,
            varying: FxHashMap::default(),
            fixed: FxHashMap::default(),
            registers: 0,
        }
    }

    /// Forgets the earlier tapes' results, and gives `inputs` consecutive registers. Returns the
    /// first.
    pub fn begin(&mut self, inputs: impl IntoIterator<Item = Input>) -> usize {
        self.varying.clear();
        let first = self.registers;
        for input in inputs {
            self.varying.insert(self.graph.input(input), self.registers);
            self.registers += 1;
        }
        first as usize
    }

    /// A tape for the part of `roots` that depends on time but on no state.
    pub fn time_tape(&mut self, roots: &[Id]) -> Tape {
        let mut ids = self.missing(roots);
        ids.retain(|id| self.graph.level(*id) == Level::Time);
        self.write(&ids, &[])
    }

    /// A tape that reads out `roots`.
    pub fn tape(&mut self, roots: &[Id]) -> Tape {
        let ids = self.missing(roots);
        self.write(&ids, roots)
    }

    /// A tape that reads out `roots`, and whose results later tapes do not count on.
    pub fn side_tape(&mut self, roots: &[Id]) -> Tape {
        let ids = self.missing(roots);
        let tape = self.write(&ids, roots);
        for id in &ids {
            self.varying.remove(id);
        }
        tape
    }

    /// The number of registers, and the nodes that must be put in theirs whenever the parameters
    /// change.
    pub fn finish(self) -> (usize, Vec<(Id, u32)>) {
        let mut fixed: Vec<_> = self.fixed.into_iter().collect();
        fixed.sort_unstable_by_key(|(_, register)| *register);
        (self.registers as usize, fixed)
    }

    /// The nodes still to be computed for `roots`. Those that do not wait for one another stand
    /// side by side, which lets the processor overlap them.
    fn missing(&mut self, roots: &[Id]) -> Vec<Id> {
        let mut depths: FxHashMap<Id, usize> = FxHashMap::default();
        let mut pending: Vec<(Id, bool)> = roots.iter().map(|id| (*id, false)).collect();
        while let Some((id, operands_done)) = pending.pop() {
            if self.graph.level(id) < Level::Time
                || self.varying.contains_key(&id)
                || depths.contains_key(&id)
            {
                continue;
            }
            let (_, operands) = self.select(id);
            if operands_done {
                let deepest = operands
                    .iter()
                    .filter_map(|operand| depths.get(operand))
                    .max();
                depths.insert(id, deepest.map_or(0, |depth| depth + 1));
            } else {
                pending.push((id, true));
                pending.extend(operands.map(|operand| (operand, false)));
            }
        }
        let mut ids: Vec<_> = depths.into_iter().map(|(id, depth)| (depth, id)).collect();
        ids.sort_unstable();
        ids.into_iter().map(|(_, id)| id).collect()
    }

    fn write(&mut self, ids: &[Id], outputs: &[Id]) -> Tape {
        let first = self.registers as usize;
        for &id in ids {
            self.varying.insert(id, self.registers);
            self.registers += 1;
        }
        let mut instructions = Vec::with_capacity(ids.len());
        for &id in ids {
            let (code, operands) = self.select(id);
            instructions.push(Instruction {
                code,
                operands: operands.map(|operand| self.register(operand)),
            });
        }
        Tape {
            first,
            instructions,
            outputs: outputs.iter().map(|id| self.register(*id)).collect(),
        }
    }

    fn register(&mut self, id: Id) -> u32 {
        self.varying.get(&id).copied().unwrap_or_else(|| {
            *self.fixed.entry(id).or_insert_with(|| {
                self.registers += 1;
                self.registers - 1
            })
        })
    }

    /// The instruction that computes a node.
    fn select(&mut self, id: Id) -> (Code, [Id; 3]) {
        let graph = &mut *self.graph;
        match graph.node(id) {
            Node::Binary(Operator::Add, a, b) => {
                let fused = [(b, a), (a, b)].into_iter().find_map(|(product, term)| {
                    match graph.node(product) {
                        Node::Binary(Operator::Multiply, x, y)
                            if graph.level(product) == graph.level(id)
                                && !is_switched(graph, product, SWITCH_DEPTH) =>
                        {
                            Some([x, y, term])
                        }
                        _ => None,
                    }
                });
                (Code::MultiplyAdd, fused.unwrap_or([a, Id::ONE, b]))
            }
            Node::Binary(Operator::Subtract, a, b) => (Code::MultiplyAdd, [b, Id::MINUS_ONE, a]),
            Node::Binary(Operator::Multiply, a, b) if is_switched(graph, id, SWITCH_DEPTH) => {
                (Code::SwitchedProduct, [a, b, b])
            }
            Node::Binary(Operator::Multiply, a, b) => (Code::MultiplyAdd, [a, b, Id::ZERO]),
            Node::Binary(Operator::Divide, a, b) => (Code::Divide, [a, b, b]),
            Node::Binary(Operator::Min, a, b) => (Code::Min, [a, b, b]),
            Node::Binary(Operator::Max, a, b) => (Code::Max, [a, b, b]),
            Node::Binary(Operator::Power, x, q) => {
                (Code::Power, [x, q, graph.operation(Node::BaseLogarithm(x))])
            }
            Node::BaseLogarithm(x) => (Code::BaseLogarithm, [x; 3]),
            Node::ReducedPower(x, q, power) => (Code::ReducedPower, [x, q, power]),
            Node::Call(function, x) => (Code::Call(function), [x; 3]),
            Node::Binary(Operator::Modulo, ..) => {
                unreachable!("`mod` is built from a fractional part")
            }
            Node::TimeSpent(..) => unreachable!("a program has the true outflows of its stays"),
            Node::Constant(_) | Node::Input(_) => {
                unreachable!("constants and inputs have their registers beforehand")
            }
        }
    }
}

/// Whether a function of time is built of sums and products with a `step` among them. While a
/// switch is off, what it multiplies may overflow or have no value, as in
/// `step(t - 80) * exp(-10 * (t - 80))` at the start.
fn is_switched(graph: &Graph, id: Id, depth: usize) -> bool {
    match graph.node(id) {
        _ if graph.level(id) != Level::Time => false,
        Node::Call(Function::Step, _) => true,
        Node::Binary(Operator::Add | Operator::Multiply, a, b) if depth > 0 => {
            is_switched(graph, a, depth - 1) || is_switched(graph, b, depth - 1)
        }
        _ => false,
    }
}
