//! Four numbers that are worked on at once, as one vector register.

use std::array::from_fn;
use std::ops::{Add, AddAssign, Div, Mul, Sub};

#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[repr(align(32))]
pub struct Lanes(pub [f64; Lanes::COUNT]);

impl Lanes {
    pub const COUNT: usize = 4;

    #[inline(always)]
    pub fn all(value: f64) -> Self {
        Self([value; 4])
    }

    #[inline(always)]
    pub fn map(self, function: impl Fn(f64) -> f64) -> Self {
        Self(self.0.map(function))
    }

    #[inline(always)]
    pub fn sum(self) -> f64 {
        (self.0[0] + self.0[2]) + (self.0[1] + self.0[3])
    }

    /// The values from `first` on. Past their end, the last is repeated.
    #[inline(always)]
    pub fn load(values: &[f64], first: usize) -> Self {
        match values[first..].first_chunk() {
            Some(whole) => Self(*whole),
            None => Self(from_fn(|lane| values[(first + lane).min(values.len() - 1)])),
        }
    }
}

macro_rules! elementwise {
    ($($operation:ident $method:ident),*) => {$(
        impl $operation for Lanes {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(from_fn(|i| self.0[i].$method(other.0[i])))
            }
        }

        impl $operation<f64> for Lanes {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                self.$method(Self::all(other))
            }
        }
    )*};
}

elementwise!(Add add, Sub sub, Mul mul, Div div);

/// So that a formula can say `1.0 - rate`.
impl Sub<Lanes> for f64 {
    type Output = Lanes;
    #[inline(always)]
    fn sub(self, other: Lanes) -> Lanes {
        Lanes::all(self) - other
    }
}

impl AddAssign for Lanes {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}
