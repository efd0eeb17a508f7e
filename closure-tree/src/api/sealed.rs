//! What keeps users from implementing the traits that only the derive should.

/// `For` stands for the trait, where one type may have some and not others.
pub trait Sealed<For = ()> {}

/// Stands for [`Ordered`](crate::Ordered) in [`Sealed`].
pub enum Positions {}

/// Stands for [`Named`](crate::Named) in [`Sealed`].
pub enum Names {}

/// Stands for [`Scoped`](crate::Scoped) in [`Sealed`].
pub enum Scopes {}

/// Stands for [`Dag`](trait@crate::Dag) in [`Sealed`].
pub enum Graphs {}
