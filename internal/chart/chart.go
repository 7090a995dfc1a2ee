// Package chart draws line charts as SVG or PNG, with the legend beside the
// plot so that it never covers data.
package chart

import (
	"fmt"
	"image/color"
	"io"
	"math"
	"path/filepath"
	"strings"
	"unicode"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"
)

// Chart is one plot.
type Chart struct {
	Title  string
	X, Y   Axis
	Series []Series
	Marks  []Mark
}

// Axis describes one axis. Points that a log axis cannot show are left out.
type Axis struct {
	Label         string
	Log, Reversed bool
	// Whole puts ticks only on whole numbers.
	Whole bool
}

// Series is one line. One without a name is drawn thin and grey, behind the others.
type Series struct {
	Name string
	X, Y []float64
	// Errors, if not nil, gives each point a bar of that much each way.
	Errors []float64
	Dots   bool
	// Style selects the colour, so that a name can keep it across charts.
	Style int
}

// Mark is a labelled vertical line.
type Mark struct {
	Name string
	X    float64
}

// Format is an image format.
type Format string

// The formats.
const (
	SVG Format = ".svg"
	PNG Format = ".png"
)

// FormatOf returns the format that a file's name asks for.
func FormatOf(path string) (Format, error) {
	format := Format(strings.ToLower(filepath.Ext(path)))
	if format != SVG && format != PNG {
		return "", fmt.Errorf("%s: a plot's name must end in .svg or .png", path)
	}
	return format, nil
}

const (
	plotWidth = 17 * vg.Centimeter
	height    = 11 * vg.Centimeter
	margin    = 3 * vg.Millimeter
)

// palette stays distinct to readers with the common kinds of colour blindness.
var palette = []color.RGBA{{0, 114, 178, 255}, {213, 94, 0, 255}, {0, 158, 115, 255}, {204, 121, 167, 255},
	{230, 159, 0, 255}, {86, 180, 233, 255}, {0, 0, 0, 255}, {120, 60, 160, 255}}

// Write draws the chart.
func (c Chart) Write(w io.Writer, format Format) error {
	p, legend := plot.New(), plot.NewLegend()
	c.label(p, &legend)
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = color.Gray{Y: 230}, color.Gray{Y: 230}
	p.Add(grid)
	legendWidth := vg.Length(0)
	name := func(text string, thumbnail plot.Thumbnailer) {
		legend.Add(printable(text), thumbnail)
		legendWidth = max(legendWidth, legend.TextStyle.Width(printable(text))+legend.ThumbnailWidth+3*margin)
	}
	for _, named := range []bool{false, true} {
		for _, s := range c.Series {
			if named != (s.Name != "") {
				continue
			}
			if line := c.addSeries(p, s); named && len(line.XYs) > 0 {
				name(s.Name, line)
			}
		}
	}
	c.X.apply(&p.X)
	c.Y.apply(&p.Y)
	for i, mark := range c.Marks {
		line := &plotter.Line{XYs: plotter.XYs{{X: mark.X, Y: p.Y.Min}, {X: mark.X, Y: p.Y.Max}},
			LineStyle: draw.LineStyle{Color: color.Gray{Y: 70}, Width: 1, Dashes: []vg.Length{vg.Length(6 - 4*(i%2)), 3}}}
		if c.X.shows(mark.X) {
			p.Add(line)
			name(mark.Name, line)
		}
	}

	var image vg.CanvasWriterTo = vgsvg.New(plotWidth+legendWidth, height)
	if format == PNG {
		image = vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(plotWidth+legendWidth, height), vgimg.UseDPI(144))}
	}
	whole := draw.New(image)
	whole.SetColor(color.White)
	whole.Fill(whole.Path())
	p.Draw(draw.Crop(whole, margin, -legendWidth-margin, margin, -margin))
	legend.Draw(draw.Crop(whole, plotWidth+margin, 0, 0, -4*margin))
	_, err := image.WriteTo(w)
	return err
}

func (c Chart) label(p *plot.Plot, legend *plot.Legend) {
	sans := func(size vg.Length) font.Font { return font.Font{Typeface: "Liberation", Variant: "Sans", Size: size} }
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = printable(c.Title), c.X.Label, c.Y.Label
	p.Title.TextStyle.Font, p.Title.Padding = sans(12), margin
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		axis.Label.TextStyle.Font, axis.Tick.Label.Font, axis.Label.Padding = sans(11), sans(10), margin/2
	}
	legend.TextStyle.Font, legend.Top, legend.Left, legend.Padding = sans(10), true, true, 3
}

// printable shortens a name, and drops the characters that XML forbids.
func printable(text string) string {
	const longest = 80
	runes := []rune(strings.Map(func(r rune) rune {
		if unicode.IsGraphic(r) {
			return r
		}
		return ' '
	}, text))
	if len(runes) > longest {
		runes = append(runes[:longest-1], '…')
	}
	return string(runes)
}

func (c Chart) addSeries(p *plot.Plot, s Series) *plotter.Line {
	line := &plotter.Line{LineStyle: draw.LineStyle{Color: color.Gray{Y: 195}, Width: 0.5}}
	if s.Name != "" {
		line.Color, line.Width = palette[s.Style%len(palette)], 1.5
		line.Dashes = [][]vg.Length{nil, {5, 2}, {1.5, 2}}[s.Style/len(palette)%3]
	}
	for i, x := range s.X {
		if !c.X.shows(x) || !c.Y.shows(s.Y[i]) {
			continue
		}
		line.XYs = append(line.XYs, plotter.XY{X: x, Y: s.Y[i]})
		if s.Errors != nil && c.Y.shows(s.Y[i]-s.Errors[i]) {
			p.Add(&plotter.Line{XYs: plotter.XYs{{X: x, Y: s.Y[i] - s.Errors[i]}, {X: x, Y: s.Y[i] + s.Errors[i]}},
				LineStyle: draw.LineStyle{Color: color.Gray{Y: 150}, Width: 0.8}})
		}
	}
	if len(line.XYs) == 0 {
		return line
	}
	if p.Add(line); s.Dots || len(line.XYs) == 1 {
		p.Add(&plotter.Scatter{XYs: line.XYs, GlyphStyle: draw.GlyphStyle{Color: line.Color, Radius: 2, Shape: draw.CircleGlyph{}}})
	}
	return line
}

func (a Axis) shows(v float64) bool { return math.Abs(v) <= 1e300 && (!a.Log || v > 1e-300) }
