package dataset

import (
	"bytes"
	"regexp"

	"github.com/sparsefit/sparsefit/internal/textin"
	"github.com/sparsefit/sparsefit/io/npz"
	"github.com/sparsefit/sparsefit/io/table"
)

// The formats of a file, as they are shown to the user.
const (
	FormatLIBSVM = "LIBSVM"
	FormatMTX    = "MatrixMarket"
	FormatNumPy  = "NumPy"
	FormatTable  = "table"
	FormatMPS    = "MPS"
	FormatModel  = "sparsefit model"
)

var (
	// labelAndPair matches the start of a row that is meant as LIBSVM, even if it is faulty.
	labelAndPair = regexp.MustCompile(`^[-+−.\d][^\s,;|"]*[\s\p{Zs}]+[^\s,;|":]*:`)
	// rowsSection matches the start of the one section that every program has.
	rowsSection = regexp.MustCompile(`(?im)(^|\r)ROWS[ \t]*[\r\n]+(\*.*[\r\n]+|[ \t]*[\r\n]+)*[ \t]*[NLGE][ \t]`)
)

// FormatOf goes by content. expectTable settles text of one column, which may be a table or LIBSVM labels.
func FormatOf(s *textin.Stream, expectTable bool) string {
	head := s.Head()
	first, rest := s.FirstContent('#')
	hasPairs := bytes.IndexByte(first, ':') >= 0 || bytes.IndexByte(rest, ':') >= 0
	switch {
	case npz.Detect(head):
		return FormatNumPy
	case isModelFile(s):
		return FormatModel
	case isProgram(head):
		return FormatMPS
	case s.IsMatrixMarket() && (textin.HasBanner(head) || !expectTable && !bytes.ContainsAny(rest, ",;")):
		return FormatMTX
	case labelAndPair.Match(first):
		return FormatLIBSVM
	case table.Detect(head), expectTable && !hasPairs:
		return FormatTable
	}
	return FormatLIBSVM
}

func isModelFile(s *textin.Stream) bool {
	return bytes.HasPrefix(bytes.TrimSpace(s.Head()), []byte("{"))
}

// isProgram recognises MPS by its ROWS, or by comments that fill the head.
func isProgram(head []byte) bool {
	if rowsSection.Match(head) {
		return true
	}
	for line := range bytes.Lines(head) {
		if line[0] != '*' && len(bytes.TrimSpace(line)) > 0 {
			return false
		}
	}
	return bytes.HasPrefix(head, []byte("*"))
}
