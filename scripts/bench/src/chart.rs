//! Draws the ratios to huff0 as an SVG bar chart.

const SERIES: [(&str, &str); 4] = [
    ("calpoly encode", "#9ecae1"),
    ("calpoly decode", "#2171b5"),
    ("stream encode", "#fdae6b"),
    ("stream decode", "#d94801"),
];
const LEFT: f64 = 90.0;
const WIDTH: f64 = 540.0;
const BAR: usize = 13;

pub fn draw(files: &[&str], rows: &[[f64; 4]]) -> String {
    let scale = WIDTH / rows.as_flattened().iter().copied().fold(1.0, f64::max);
    let top_of = |row: usize| 36 + row * 5 * BAR;
    let height = top_of(rows.len()) + 12;
    let mut svg = format!(
        "<svg xmlns='http://www.w3.org/2000/svg' width='680' height='{height}' font-family='sans-serif' font-size='11'>\n\
         <rect width='100%' height='100%' fill='white'/>\n"
    );
    for (index, (label, colour)) in SERIES.iter().enumerate() {
        let x = LEFT + 130.0 * index as f64;
        svg += &format!("<rect x='{x}' y='10' width='11' height='11' fill='{colour}'/>");
        svg += &format!("<text x='{}' y='20'>{label}</text>\n", x + 16.0);
    }
    for (row, (file, ratios)) in files.iter().zip(rows).enumerate() {
        svg += &format!("<text x='{}' y='{}' text-anchor='end'>{file}</text>\n", LEFT - 8.0, top_of(row) + 2 * BAR + 3);
        for (index, (ratio, (_, colour))) in ratios.iter().zip(SERIES).enumerate() {
            let (y, width) = (top_of(row) + index * BAR, ratio * scale);
            svg += &format!("<rect x='{LEFT}' y='{y}' width='{width:.0}' height='{}' fill='{colour}'/>", BAR - 1);
            svg += &format!("<text x='{:.0}' y='{}'>{ratio:.1}</text>\n", LEFT + width + 4.0, y + 10);
        }
    }
    let x = LEFT + scale;
    svg += &format!("<path d='M{x:.0} 30V{}' stroke='black' stroke-dasharray='3'/>", height - 20);
    svg + &format!("<text x='{x:.0}' y='{}' text-anchor='middle'>huff0's speed = 1</text>\n</svg>\n", height - 7)
}
