//! Runs tapes, with the best instruction set that the processor has.

use fracfit_solver::Quad;

use super::elementary;
use super::lanes::{Lanes, Portable};
use crate::compile::graph::{base_logarithm, reduced_power};
use crate::compile::tape::{Code, Tape};
use crate::{Function, Operator};

/// The registers that a program's tapes work in.
#[derive(Clone, Debug)]
pub(crate) struct Kernel {
    /// As many as a power of two, so that a mask takes the place of every bounds check.
    registers: Vec<Quad>,
    #[cfg(target_arch = "x86_64")]
    avx2: Option<pulp::x86::V3>,
}

impl Kernel {
    pub fn new(registers: usize) -> Self {
        Self {
            registers: vec![Quad::ZERO; registers.next_power_of_two()],
            #[cfg(target_arch = "x86_64")]
            avx2: pulp::x86::V3::try_new(),
        }
    }

    #[inline]
    pub fn set(&mut self, register: usize, value: Quad) {
        self.registers[register] = value;
    }

    /// Copies `inputs` to the registers from `first`, runs `tape` and reads out its outputs.
    #[inline]
    pub fn run<'a>(
        &mut self,
        first: usize,
        inputs: impl IntoIterator<Item = &'a Quad>,
        tape: &Tape,
        outputs: &mut [Quad],
    ) {
        // The copying happens in the vector code too: a wide load from two narrow stores would
        // stall.
        let inputs = inputs.into_iter();
        let call = Call {
            registers: &mut self.registers,
            first,
            inputs,
            tape,
            outputs,
        };
        #[cfg(target_arch = "x86_64")]
        if let Some(avx2) = self.avx2 {
            return avx2.vectorize(WithAvx2(avx2, call));
        }
        call.run_portably();
    }
}

struct Call<'a, I> {
    registers: &'a mut [Quad],
    first: usize,
    inputs: I,
    tape: &'a Tape,
    outputs: &'a mut [Quad],
}

#[cfg(target_arch = "x86_64")]
struct WithAvx2<'a, I>(pulp::x86::V3, Call<'a, I>);

#[cfg(target_arch = "x86_64")]
impl<'q, I: Iterator<Item = &'q Quad>> pulp::NullaryFnOnce for WithAvx2<'_, I> {
    type Output = ();

    #[inline(always)]
    fn call(self) {
        self.1.run(self.0);
    }
}

impl<'q, I: Iterator<Item = &'q Quad>> Call<'_, I> {
    #[inline(never)]
    fn run_portably(self) {
        self.run(Portable);
    }

    #[inline(always)]
    fn run<L: Lanes>(self, l: L) {
        let Self {
            registers,
            first,
            inputs,
            tape,
            outputs,
        } = self;
        let Some(mask) = registers.len().checked_sub(1) else {
            return;
        };
        for (register, input) in (first..).zip(inputs) {
            registers[register & mask] = l.store(l.load(*input));
        }
        for (register, instruction) in (tape.first..).zip(&tape.instructions) {
            let [a, b, c] = instruction.operands;
            let (a, b, c) = (
                &registers[a as usize & mask],
                &registers[b as usize & mask],
                &registers[c as usize & mask],
            );
            let result = if matches!(instruction.code, Code::MultiplyAdd) {
                l.mul_add(l.load(*a), l.load(*b), l.load(*c))
            } else {
                match vectorised(l, instruction.code, l.load(*a), l.load(*b), l.load(*c)) {
                    Some(result) => result,
                    None => l.load(lane_by_lane(instruction.code, a, b, c)),
                }
            };
            registers[register & mask] = l.store(result);
        }
        for (output, register) in outputs.iter_mut().zip(&tape.outputs) {
            *output = l.store(l.load(registers[*register as usize & mask]));
        }
    }
}

/// An instruction's result, if it has a vector form that holds for these operands.
#[inline(always)]
fn vectorised<L: Lanes>(
    l: L,
    code: Code,
    a: L::Vector,
    b: L::Vector,
    c: L::Vector,
) -> Option<L::Vector> {
    match code {
        Code::Divide => Some(l.div(a, b)),
        Code::Power => elementary::power(l, a, b, c),
        Code::ReducedPower if l.within(a, f64::MIN_POSITIVE, f64::MAX) => Some(l.div(c, a)),
        Code::Call(Function::Exp) => elementary::exp(l, a),
        Code::Call(Function::Ln) | Code::BaseLogarithm => elementary::ln(l, a),
        Code::Call(Function::Tanh) => elementary::tanh(l, a),
        _ => None,
    }
}

#[inline(never)]
fn lane_by_lane(code: Code, a: &Quad, b: &Quad, c: &Quad) -> Quad {
    match code {
        Code::MultiplyAdd => *a * *b + *c,
        Code::SwitchedProduct => a.zip(*b, |a, b| if a == 0.0 || b == 0.0 { 0.0 } else { a * b }),
        Code::Divide => *a / *b,
        Code::Min => a.zip(*b, |a, b| Operator::Min.apply(a, b)),
        Code::Max => a.zip(*b, |a, b| Operator::Max.apply(a, b)),
        Code::Power => a.zip(*b, f64::powf),
        Code::BaseLogarithm => a.map(base_logarithm),
        Code::ReducedPower => Quad(std::array::from_fn(|lane| {
            reduced_power(a[lane], b[lane], c[lane])
        })),
        Code::Call(function) => a.map(|x| function.apply(x)),
    }
}
