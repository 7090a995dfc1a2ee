package compare

import (
	"bytes"
	"encoding/base64"
	"fmt"
	"html"
	"io"
	"os"
	"runtime"
	"strings"

	"github.com/sparsefit/sparsefit/internal/chart"
	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/textin"
)

const pageStart = `<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<style>
body { font: 15px/1.5 system-ui, sans-serif; color: #1c1c1c; background: #fff; max-width: 84rem; margin: 2rem auto; padding: 0 1rem; }
h1 { font-size: 1.5rem; overflow-wrap: anywhere; }
h2 { font-size: 1.15rem; margin-top: 2rem; }
.about { font: 13px/1.6 ui-monospace, monospace; background: #f4f4f4; padding: .7rem 1rem; overflow-wrap: anywhere; }
.table { overflow-x: auto; margin: 1rem 0; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { padding: .25rem .6rem; text-align: right; white-space: nowrap; border-bottom: 1px solid #ddd; }
th { border-bottom: 2px solid #888; }
th:first-child, td:first-child { text-align: left; }
.note { color: #555; font-size: 13px; margin: .2rem 0; }
.charts { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(36rem, 100%), 1fr)); gap: 1rem; margin-top: 1rem; }
img { width: 100%; }
</style>
`

// page builds HTML in which every text is escaped. Package html/template would
// do the same, but linking it slows the start of every fit.
type page struct{ bytes.Buffer }

func (p *page) element(tag, class, text string) {
	if class != "" {
		class = fmt.Sprintf(" class=%q", class)
	}
	fmt.Fprintf(&p.Buffer, "<%s%s>%s</%s>\n", tag, class, html.EscapeString(text), tag)
}

func (r *Report) writeHTML(w io.Writer) error {
	var p page
	p.WriteString(pageStart)
	p.element("title", "", r.Title)
	p.WriteString("</head>\n<body>\n")
	p.element("h1", "", r.Title)
	p.WriteString("<div class=\"about\">\n")
	for _, line := range r.About {
		p.element("div", "", line)
	}
	p.WriteString("</div>\n")
	for _, s := range r.Sections {
		if err := p.section(s); err != nil {
			return err
		}
	}
	p.WriteString("</body>\n</html>\n")
	_, err := p.WriteTo(w)
	return err
}

func (p *page) section(s Section) error {
	if s.Title != "" {
		p.element("h2", "", s.Title)
	}
	p.WriteString("<div class=\"table\"><table>\n")
	tag := "th"
	for _, row := range s.Table {
		p.WriteString("<tr>")
		for _, cell := range row {
			p.element(tag, "", cell)
		}
		p.WriteString("</tr>\n")
		tag = "td"
	}
	p.WriteString("</table></div>\n")
	for _, note := range s.Notes {
		p.element("p", "note", note)
	}
	p.WriteString("<div class=\"charts\">\n")
	for _, c := range s.charts {
		var svg bytes.Buffer
		if err := c.Write(&svg, chart.SVG); err != nil {
			return err
		}
		fmt.Fprintf(&p.Buffer, "<img alt=\"%s\" src=\"data:image/svg+xml;base64,%s\">\n", html.EscapeString(c.Title), base64.StdEncoding.EncodeToString(svg.Bytes()))
	}
	p.WriteString("</div>\n")
	return nil
}

// Machine describes the hardware, for [Report.About].
func Machine() string {
	text := fmt.Sprintf("%s/%s, %d cores", runtime.GOOS, runtime.GOARCH, runtime.NumCPU())
	if info, err := os.ReadFile("/proc/cpuinfo"); err == nil {
		if _, rest, found := strings.Cut(string(info), "model name"); found {
			name, _, _ := strings.Cut(rest, "\n")
			text += ", " + strings.TrimLeft(name, "\t: ")
		}
	}
	if available := mem.Available(); available < 1<<50 {
		text += ", " + textin.Bytes(available) + " of memory"
	}
	return text
}
