//! The demo's covers, logo and photographs, all drawn here.

use std::io::Cursor;

use anyhow::anyhow;
use hayro::hayro_syntax::Pdf;
use image::{ImageFormat, Rgb, RgbImage};

use super::pdf;
use crate::reading::fulltext::extractor::first_page;

/// Of each cover, its cloth and the pattern on it.
const CLOTHS: [(&str, &str); 6] = [
    (".47 .16 .18", ".58 .26 .25"),
    (".11 .22 .38", ".19 .33 .50"),
    (".13 .36 .42", ".22 .47 .52"),
    (".25 .38 .20", ".36 .49 .28"),
    (".35 .26 .45", ".46 .37 .56"),
    (".68 .45 .16", ".77 .56 .26"),
];

/// A bound journal, with its title on a paper slip.
pub fn cover(number: usize, title: &str) -> anyhow::Result<Vec<u8>> {
    let (cloth, pattern) = CLOTHS[number % CLOTHS.len()];
    let mut drawing = format!("{cloth} rg 0 0 595 842 re f {pattern} rg {pattern} RG 9 w ");
    for (row, column) in (0..5).flat_map(|row| (0..7).map(move |column| (row, column))) {
        let (x, y) = (column * 100 - row % 2 * 50, row * 60);
        let (right, middle, top) = (x + 100, x + 50, y + 60);
        drawing += &match number % 3 {
            0 => format!("{x} {y} m {x} {top} {right} {top} {right} {y} c S "),
            1 => format!("{x} {y} 50 60 re f "),
            _ => format!("{x} {y} m {middle} {top} l {right} {y} l f "),
        };
    }
    drawing += ".97 .95 .89 rg 400 70 140 722 re f .1 g .1 G 1.5 w 2 Tr";
    let size = (670 / title.chars().count()).min(80);
    let poster = pdf::poster(&drawing, title, [470, 766, size])?;
    first_page::draw(&Pdf::new(poster).map_err(|error| anyhow!("{error:?}"))?)
}

fn png(picture: &RgbImage) -> anyhow::Result<Vec<u8>> {
    let mut png = Cursor::new(Vec::new());
    picture.write_to(&mut png, ImageFormat::Png)?;
    Ok(png.into_inner())
}

/// An open book.
pub fn logo() -> anyhow::Result<Vec<u8>> {
    png(&RgbImage::from_fn(240, 240, |x, y| {
        let from_spine = (x as f32 - 120.0).abs();
        let down = y as f32 + 26.0 * (from_spine / 45.0).sin();
        let is_page = (4.0..80.0).contains(&from_spine) && (88.0..188.0).contains(&down);
        let is_line = (18.0..66.0).contains(&from_spine) && down > 104.0 && down % 22.0 < 4.0;
        Rgb(if is_page && !is_line { [247, 242, 227] } else { [120, 41, 46] })
    }))
}

/// Hills over a lake, in a season's colour.
pub fn lake(hills: [f32; 3]) -> anyhow::Result<Vec<u8>> {
    const SKY: [f32; 3] = [214.0, 230.0, 243.0];
    const WATER: [f32; 3] = [52.0, 98.0, 132.0];
    const SHORE: f32 = 290.0;
    let mix =
        |a: [f32; 3], b: [f32; 3], share: f32| [0, 1, 2].map(|n| a[n] + (b[n] - a[n]) * share);
    png(&RgbImage::from_fn(720, 480, |x, y| {
        let (height, is_water) = ((y as f32 - SHORE).abs(), y as f32 > SHORE);
        let x = x as f32 + if is_water { (height / 2.0).sin() * height / 20.0 } else { 0.0 };
        let ridge = |n: f32| n * 42.0 + (x / (50.0 + n * 30.0) + n * 2.0).sin() * n * 13.0;
        let nearest = [1.0, 2.0, 3.0].into_iter().find(|n| height < ridge(*n));
        let land = nearest.map_or(SKY, |n| mix(hills, SKY, (n - 1.0) * 0.3));
        Rgb(if is_water { mix(land, WATER, 0.55) } else { land }.map(|channel| channel as u8))
    }))
}
