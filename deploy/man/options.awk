# Turns the option groups of a program's --help into roff.

function roff(text) {
    gsub(/\\/, "\\e", text)
    gsub(/-/, "\\-", text)
    return "\\&" text
}

/^Each setting/ { done = 1 }
done { next }

/^[A-Z][A-Za-z ]*:$/ {
    if ($0 != "Options:") print ".SS " substr($0, 1, length($0) - 1)
    next
}

/^  -/ {
    sub(/^  /, "")
    gap = index($0 "  ", "  ")
    print ".TP\n.B " roff(substr($0, 1, gap - 1))
    $0 = substr($0, gap)
}

sub(/^  +/, "") { print roff($0) }
