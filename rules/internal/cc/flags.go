package cc

import (
	"slices"
	"strings"
	"sync/atomic"

	"vbuild.dev/vbuild/cache"
)

// Flags is the command line of all compiles of one library, taken apart.
type Flags struct {
	words []string
	key   cache.Key

	dirs   []searchDir
	forced []string // -include and -imacros
	macros string   // -D, as #define lines
	lto    bool
	target []string // what may change the compiler's own folders and macros

	targetKey cache.Key
	recent    atomic.Pointer[setting]
}

// searchDir is an -I or one of its kin, at words[from:to].
type searchDir struct {
	path      string
	quoteOnly bool
	system    bool
	from, to  int
}

// NewFlags parses a command line.
func NewFlags(words []string) *Flags {
	f := &Flags{words: words, key: cache.NewKey("flags").List(words).Key()}
	for i := 0; i < len(words); i++ {
		from := i
		option, value, joined := splitOption(words[i])
		if option != "" && !joined && i+1 < len(words) {
			i++
			value = words[i]
		}
		switch option {
		case "-I", "-iquote", "-isystem", "-idirafter":
			f.dirs = append(f.dirs, searchDir{value, option == "-iquote", option == "-isystem" || option == "-idirafter", from, i + 1})
		case "-include", "-imacros":
			f.forced = append(f.forced, value)
		case "-D":
			name, body, _ := strings.Cut(value, "=")
			f.macros += "#define " + name + " " + body + "\n"
		case "-U":
			f.macros += "#undef " + value + "\n"
		default:
			if word := words[i]; word != "-P" && (!strings.HasPrefix(word, "-W") || strings.HasPrefix(word, "-Wp,")) {
				f.target = append(f.target, word)
			}
		}
	}
	f.lto = slices.ContainsFunc(words, func(word string) bool { return strings.HasPrefix(word, "-flto") })
	f.targetKey = cache.NewKey("target").List(f.target).Key()
	return f
}

func splitOption(word string) (option, value string, joined bool) {
	for _, option := range []string{"-I", "-D", "-U", "-iquote", "-isystem", "-idirafter", "-include", "-imacros"} {
		if value, ok := strings.CutPrefix(word, option); ok {
			return option, value, value != ""
		}
	}
	return "", "", false
}

// without returns the words, less the search folders that drop says are of no use.
func (f *Flags) without(drop func(searchDir) bool) []string {
	words, next := make([]string, 0, len(f.words)+8), 0
	for _, dir := range f.dirs {
		if drop(dir) {
			words, next = append(words, f.words[next:dir.from]...), dir.to
		}
	}
	return append(words, f.words[next:]...)
}

func hasPrefix(word string, prefixes ...string) bool {
	return slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(word, prefix) })
}

// seesAllMacros tells whether an option shows macros that the code does not
// use, or has the compiler read text in a way that scanning does not follow.
func seesAllMacros(option string) bool {
	level3 := strings.HasPrefix(option, "-g") && strings.HasSuffix(option, "3") && !strings.HasPrefix(option, "-gdwarf-")
	return level3 || option == "-I-" || hasPrefix(option,
		"-dD", "-dM", "-dN", "-dU", "-fdirectives-only", "-fdebug-macro", "-traditional", "-fpreprocessed", "-fplugin", "-fmodules",
		"-finput-charset", "-iprefix", "-iwithprefix", "-remap", "-frecord-gcc-switches", "--include", "-I=", "-I$", "@")
}

// seesColumns tells whether an option lets the object differ where the preprocessed text does not.
func seesColumns(option string) bool {
	return option == "-gcolumn-info" || hasPrefix(option, "-flto", "-fsanitize", "-fopenmp", "-fopenacc", "-fcontracts") || seesOutputName(option)
}

// seesOutputName tells whether an option records the object's own path in it.
func seesOutputName(option string) bool {
	return hasPrefix(option, "--coverage", "-fprofile-", "-ftest-coverage", "-gsplit-dwarf", "-fauto-profile", "-fbranch-probabilities")
}
