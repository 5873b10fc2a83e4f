//! Images with a palette, inside the page.

use base64::prelude::{BASE64_STANDARD, Engine};

/// A PNG file in base 64, from palette entries row by row from the top. Entry 0 is transparent. Encoding to memory fails
/// only for an image without pixels, which is drawn as an empty frame.
pub fn indexed_png(width: usize, palette: impl Iterator<Item = [u8; 3]>, pixels: &[u8]) -> String {
    let encode = || -> Result<String, png::EncodingError> {
        let mut file = Vec::new();
        let mut encoder = png::Encoder::new(&mut file, width as u32, (pixels.len() / width.max(1)) as u32);
        encoder.set_color(png::ColorType::Indexed);
        encoder.set_palette(palette.flatten().collect::<Vec<u8>>());
        encoder.set_trns(vec![0]);
        encoder.set_compression(png::Compression::Fast);
        // Levels are ordered, so a smooth image leaves small differences between rows.
        encoder.set_filter(png::Filter::Up);
        let mut writer = encoder.write_header()?;
        writer.write_image_data(pixels)?;
        writer.finish()?;
        Ok(BASE64_STANDARD.encode(file))
    };
    encode().unwrap_or_default()
}
