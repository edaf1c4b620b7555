# shellcheck shell=bash
# Completion for biercraft. Commands, options and rules come from the program itself.
_biercraft() {
    local word=${COMP_WORDS[COMP_CWORD]} before=${COMP_WORDS[COMP_CWORD - 1]} choices=
    if [ "$COMP_CWORD" -eq 1 ]; then
        choices="--help --version $("$1" --help | sed -n 's/^  \([a-z]*\) .*/\1/p')"
    elif [[ $word == -* ]]; then
        choices=$({ "$1" "${COMP_WORDS[1]}" --help-all || "$1" "${COMP_WORDS[1]}" --help; } 2>/dev/null |
            sed -n 's/^  \(-., \)\?\(--[a-z0-9-]*\).*/\2/p')
    else
        case $before in
        --violate) choices=$("$1" rules | sed -n 's/^\([a-z][^ ]*\) .*/\1/p') ;;
        --encap) choices="bierv6 bierin6 eth mpls" ;;
        --igp) choices="isis ospfv2 ospfv3" ;;
        --profile) choices="draft huawei holo vpp" ;;
        esac
    fi
    mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$word")
}
complete -o default -F _biercraft biercraft
