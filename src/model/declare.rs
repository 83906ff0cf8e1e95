//! Macros that give each declaration a constant to use it by, so that calculations look nothing up
//! by name.

/// Declares a constant for each item, numbered from `first`.
macro_rules! numbered {
    ($kind:ty, $index:expr,) => {};
    ($kind:ty, $index:expr, $name:ident = $item:expr, $($rest:tt)*) => {
        pub const $name: $kind = $item.at($index);
        numbered!($kind, $index + 1, $($rest)*);
    };
}

/// Declares a list of parameters, whose slots start at `first`, and a constant for each.
macro_rules! parameters {
    ($list:ident, $first:expr, $($name:ident = $item:expr),* $(,)?) => {
        pub const $list: &[$crate::model::Parameter] = &[$($name),*];
        numbered!($crate::model::Parameter, $first, $($name = $item,)*);
    };
}

/// Declares a model's list of results, and a constant for each.
macro_rules! results {
    ($list:ident, $($name:ident = $item:expr),* $(,)?) => {
        pub const $list: &[$crate::model::Quantity] = &[$($name),*];
        numbered!($crate::model::Quantity, 0, $($name = $item,)*);
    };
}

/// Declares a model's list of checks, and a constant for each.
macro_rules! checks {
    ($list:ident, $($name:ident = $item:expr),* $(,)?) => {
        pub const $list: &[$crate::model::Check] = &[$($name),*];
        numbered!($crate::model::Check, 0, $($name = $item,)*);
    };
}

/// The value itself. A test can spoil it, to show that `check` would notice a fault there.
macro_rules! watched {
    ($check:expr, $value:expr) => {{
        #[cfg(test)]
        let value = $value * $crate::model::planted::fault($check.name);
        #[cfg(not(test))]
        let value = $value;
        value
    }};
}

/// Declares the enum behind a parameter that is a choice, with the word for each variant.
macro_rules! choices {
    ($(#[$comment:meta])* $name:ident { $($variant:ident = $word:literal),* $(,)? }) => {
        $(#[$comment])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        pub enum $name { $($variant),* }

        impl $name {
            pub const WORDS: &[&str] = &[$($word),*];
        }

        impl From<usize> for $name {
            fn from(index: usize) -> Self {
                [$(Self::$variant),*][index]
            }
        }
    };
}

/// Declares a struct of amounts that add over policies.
macro_rules! amounts {
    ($(#[$comment:meta])* pub struct $name:ident { $($(#[$note:meta])* pub $field:ident: f64,)* }) => {
        $(#[$comment])*
        #[derive(Debug, Clone, Copy, Default)]
        pub struct $name { $($(#[$note])* pub $field: f64,)* }

        impl $name {
            /// Adds `count` times each of the other's amounts.
            #[inline]
            pub fn add(&mut self, count: f64, other: &Self) {
                $(self.$field += count * other.$field;)*
            }
        }

        impl $crate::model::Sum for $name {
            fn merge(&mut self, other: &Self) {
                self.add(1.0, other);
            }
        }
    };
}
