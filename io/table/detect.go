package table

import (
	"bytes"
	"regexp"
)

var (
	// libsvmRow matches a label, if there is one, and then a first index:value pair.
	libsvmRow = regexp.MustCompile(`^(([-+−]?[\d.]+([,:][-+]?[\d.]+)*|[^\s,;|"]+)[\s\p{Zs}]+)?(qid|cost|\d+):[^\s:,;|"]*([\s\p{Zs}#]|$)`)
	// namesRow matches the start of a header: a name or nothing, and a separator.
	namesRow = regexp.MustCompile(`^("|([\pL_][^:,;|\t]*)?[,;|\t]["\s]*[\pL_][^:]*$)`)
)

// Detect reports whether text that starts with head is a table, and not LIBSVM
// or MatrixMarket. head must be unpacked UTF-8; a few thousand bytes are enough.
// Numbers one to a line are not a table, since they are also LIBSVM labels.
func Detect(head []byte) bool {
	head = bytes.TrimLeftFunc(head, isPadding)
	if lower := bytes.ToLower(head); bytes.HasPrefix(lower, []byte("%")) && bytes.Contains(lower, []byte("matrix")) || bytes.HasPrefix(head, []byte("{")) {
		return false
	}
	several, first := false, true
	for line := range bytes.FieldsFuncSeq(head, func(r rune) bool { return r == '\n' || r == '\r' }) {
		line = trim(line)
		switch {
		case len(line) == 0 || line[0] == '#':
			continue
		case first && namesRow.Match(line):
			return true
		case libsvmRow.Match(line):
			return false
		}
		first = false
		data, _, _ := bytes.Cut(line, []byte("#"))
		data = trim(data)
		several = several || bytes.ContainsAny(data, ",;|\t ")
	}
	return several
}
