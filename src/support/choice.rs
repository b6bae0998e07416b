//! Options that files name and menus list.

/// An enum that menus list.
pub trait Choice: Copy + PartialEq + 'static {
    const ALL: &'static [Self];

    fn label(self) -> &'static str;
}

/// Declares a [`Choice`]: each variant with its label. Files use the variant's name in kebab case.
macro_rules! choice {
    ($(#[$meta:meta])* $name:ident { $($(#[$variant_meta:meta])* $variant:ident = $label:literal),+ $(,)? }) => {
        $(#[$meta])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
        #[serde(rename_all = "kebab-case")]
        pub enum $name { $($(#[$variant_meta])* $variant),+ }

        impl $crate::support::choice::Choice for $name {
            const ALL: &'static [Self] = &[$(Self::$variant),+];

            fn label(self) -> &'static str {
                match self { $(Self::$variant => $label),+ }
            }
        }

        impl Default for $name {
            fn default() -> Self {
                <Self as $crate::support::choice::Choice>::ALL[0]
            }
        }
    };
}
pub(crate) use choice;

pub fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}
