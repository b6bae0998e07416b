//! A conductivity that may depend on the direction.

use crate::formula::Formula;
use crate::geometry::grid::Dimension;
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(untagged)]
pub enum Diffusion<F = Formula> {
    Scalar(F),
    PerAxis(Vec<F>),
    Tensor([[F; 2]; 2]),
}

impl<F> Diffusion<F> {
    pub fn by_ref(&self) -> Diffusion<&F> {
        match self {
            Self::Scalar(p) => Diffusion::Scalar(p),
            Self::PerAxis(all) => Diffusion::PerAxis(all.iter().collect()),
            Self::Tensor(rows) => Diffusion::Tensor(rows.each_ref().map(<[F; 2]>::each_ref)),
        }
    }

    pub fn by_mut(&mut self) -> Diffusion<&mut F> {
        match self {
            Self::Scalar(p) => Diffusion::Scalar(p),
            Self::PerAxis(all) => Diffusion::PerAxis(all.iter_mut().collect()),
            Self::Tensor(rows) => Diffusion::Tensor(rows.each_mut().map(<[F; 2]>::each_mut)),
        }
    }

    pub fn entries(&self) -> &[F] {
        match self {
            Self::Scalar(p) => std::slice::from_ref(p),
            Self::PerAxis(all) => all,
            Self::Tensor(rows) => rows.as_flattened(),
        }
    }

    pub fn try_map<T, E>(self, mut each: impl FnMut(F) -> Result<T, E>) -> Result<Diffusion<T>, E> {
        Ok(match self {
            Self::Scalar(p) => Diffusion::Scalar(each(p)?),
            Self::PerAxis(all) => Diffusion::PerAxis(all.into_iter().map(each).collect::<Result<_, E>>()?),
            Self::Tensor([[xx, xy], [yx, yy]]) => Diffusion::Tensor([[each(xx)?, each(xy)?], [each(yx)?, each(yy)?]]),
        })
    }

    #[inline]
    pub fn along(&self, way: Dimension) -> &F {
        match self {
            Self::Scalar(p) => p,
            Self::PerAxis(all) => &all[way as usize],
            Self::Tensor(rows) => &rows[way as usize][way as usize],
        }
    }

    pub fn is_scalar(&self) -> bool {
        matches!(self, Self::Scalar(_))
    }
}

impl Default for Diffusion {
    fn default() -> Self {
        Self::Scalar(Formula::one())
    }
}

impl Diffusion {
    pub fn is_one(&self) -> bool {
        matches!(self, Self::Scalar(p) if p.is_one())
    }

    fn read(value: toml::Value) -> Result<Self, String> {
        const FORMS: &str = "diffusion is a formula, one for each axis, or a tensor [[pxx, pxy], [pxy, pyy]]";
        let list =
            |items: &Vec<toml::Value>| items.iter().cloned().map(Formula::try_from).collect::<Result<Vec<_>, _>>();
        let row = |row| <[Formula; 2]>::try_from(list(row)?).map_err(|_| FORMS.to_owned());
        let toml::Value::Array(items) = value else { return Formula::try_from(value).map(Self::Scalar) };
        match &items[..] {
            [toml::Value::Array(first), toml::Value::Array(second)] => Ok(Self::Tensor([row(first)?, row(second)?])),
            _ if items.iter().any(toml::Value::is_array) => Err(FORMS.into()),
            _ => list(&items).map(Self::PerAxis),
        }
    }
}

impl<'de> Deserialize<'de> for Diffusion {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::read(toml::Value::deserialize(deserializer)?).map_err(serde::de::Error::custom)
    }
}
