package dataset

import (
	"bytes"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/sparsefit/sparsefit/internal/textin"
	"github.com/sparsefit/sparsefit/io/table"
)

// listItem matches a value in quotes, or a run of text between separators.
var listItem = regexp.MustCompile(`"[^"]*"|'[^']*'|[^\s,;]+`)

// asInlineList reads values that run along the lines: a list in brackets, words on
// one line, or the full rows of R's write. Only their count tells these from a
// table, so it must be exact.
func (r *Reader) asInlineList(content io.Reader, w vectorSpec) (a attempt, ok bool) {
	const longestValue, bytesPerByte = 64, 32
	s, err := textin.OpenOn(content, r.MaxMemory, r.Threads)
	if err != nil {
		return a, false
	}
	defer s.Close()
	most := min(longestValue*int64(w.length), s.MaxMemory()/bytesPerByte)
	text, err := io.ReadAll(io.LimitReader(s, most))
	if err != nil || int64(len(text)) == most {
		return a, false
	}
	text = bytes.TrimSpace(text)
	inBrackets := bytes.HasPrefix(text, []byte("[")) && bytes.HasSuffix(text, []byte("]"))
	if inBrackets {
		text = text[1 : len(text)-1]
	}
	items := listItem.FindAllString(string(text), w.length+1)
	isWord := func(item string) bool {
		_, fault := textin.Field{Text: item}.FloatOrInf()
		return fault != nil
	}
	isTable := bytes.ContainsAny(text, "\r\n") && (bytes.ContainsAny(text, ",;\t") || slices.ContainsFunc(items, isWord))
	if len(items) != w.length || isTable && !inBrackets {
		return a, false
	}
	for k, item := range items {
		if len(item) > 1 && item[0] == '\'' {
			items[k] = `"` + strings.Trim(item, "'") + `"`
		}
	}
	a = r.asTable(strings.NewReader(strings.Join(items, "\n")), Layout{Header: table.NoHeader}, "", w)
	a.remarks.Warnf("its %d values are read along the lines, as one list", w.length)
	return a, a.suits(w)
}
