//! From SVG to pixels and to PDF.

use krilla::page::PageSettings;
use krilla_svg::SurfaceExt;
use resvg::tiny_skia::{Color, Pixmap, Transform};
use resvg::usvg::Tree;

use super::{MILLIMETRES_PER_INCH, Options, fonts};

fn parse(svg: &str) -> Result<Tree, String> {
    Tree::from_str(svg, &fonts::options_for(svg)).map_err(|error| error.to_string())
}

pub fn pixels(svg: &str, options: &Options) -> Result<Pixmap, String> {
    let (tree, [width, height]) = (parse(svg)?, options.pixels());
    let mut pixmap = Pixmap::new(width, height).ok_or("the picture has no size")?;
    pixmap.fill(Color::WHITE);
    let scale = Transform::from_scale(width as f32 / tree.size().width(), height as f32 / tree.size().height());
    resvg::render(&tree, scale, &mut pixmap.as_mut());
    Ok(pixmap)
}

/// On a clear background.
pub fn at_own_size(svg: &str) -> Option<Pixmap> {
    let tree = parse(svg).ok()?;
    let mut pixmap = Pixmap::new(tree.size().width() as u32, tree.size().height() as u32)?;
    resvg::render(&tree, Transform::identity(), &mut pixmap.as_mut());
    Some(pixmap)
}

/// It records its resolution, so that it is placed in a document at the size that was chosen.
pub fn png(svg: &str, options: &Options) -> Result<Vec<u8>, String> {
    let (pixmap, mut bytes) = (pixels(svg, options)?, Vec::new());
    let per_metre = (1000.0 * options.dpi as f32 / MILLIMETRES_PER_INCH).round() as u32;
    let mut encoder = png::Encoder::new(&mut bytes, pixmap.width(), pixmap.height());
    encoder.set_color(png::ColorType::Rgba);
    encoder.set_pixel_dims(Some(png::PixelDimensions { xppu: per_metre, yppu: per_metre, unit: png::Unit::Meter }));
    let written = encoder.write_header().and_then(|mut writer| writer.write_image_data(pixmap.data()));
    written.map(|()| bytes).map_err(|error| error.to_string())
}

pub fn pdf(svg: &str, options: &Options) -> Result<Vec<u8>, String> {
    let [width, height] = options.millimetres.map(|length| 72.0 * length / MILLIMETRES_PER_INCH);
    let size = krilla::geom::Size::from_wh(width, height).ok_or("the page has no size")?;
    let (tree, mut document) = (parse(svg)?, krilla::Document::new());
    let mut page = document.start_page_with(PageSettings::new(size));
    let mut surface = page.surface();
    surface.draw_svg(&tree, size, Default::default()).ok_or("the page cannot be drawn")?;
    surface.finish();
    page.finish();
    document.finish().map_err(|error| format!("{error:?}"))
}
