/* Copies bier.lua from standard input to standard output, with its tables made anew from those of the plugin. */
#include <stdio.h>

#include "core/data/header.h"
#include "core/igp/igp.h"
#include "core/igp/numbers.h"
#include "core/numbers.h"
#include "dissector/field_table.h"

static const char begin[] = "-- Generated from the plugin's tables by packaging/lua_tables.c, down to the next rule.\n";
static const char end[] = "------------------------------------------------------------\n";

static const char *type_name(enum ftenum type)
{
    static const char *const names[FT_NUM_TYPES] = {
        [FT_UINT8] = "UINT8", [FT_UINT16] = "UINT16", [FT_UINT24] = "UINT24",  [FT_UINT32] = "UINT32",
        [FT_BYTES] = "BYTES", [FT_STRING] = "STRING", [FT_BOOLEAN] = "BOOLEAN"};
    g_assert_nonnull(names[type]);
    return names[type];
}

static void print_field(const header_field_info *field)
{
    static const char *const bases[] = {
        [BASE_NONE] = "NONE", [BASE_DEC] = "DEC", [BASE_HEX] = "HEX", [BASE_DEC_HEX] = "DEC_HEX"};
    printf("    [\"%s\"] = {\"%s\", ftypes.%s, base.%s, 0x%" PRIX64, field->abbrev, field->name, type_name(field->type),
           bases[field->display], field->bitmask);
    if (field->strings) {
        printf(", {\n");
        for (const value_string *value = field->strings; value->strptr; value++)
            printf("%s[%u] = \"%s\",%s", (value - (const value_string *)field->strings) % 3 ? " " : "        ",
                   value->value, value->strptr,
                   (value - (const value_string *)field->strings) % 3 == 2 || !value[1].strptr ? "\n" : "");
        printf("    }");
    }
    printf("},\n");
}

/* Those of the header, and those that the script names. */
static void print_fields(const FieldTable *table, const char *script)
{
    for (size_t i = 0; i < table->count; i++) {
        const hf_register_info *field = &table->fields[i];
        g_autofree char *quoted = g_strdup_printf("\"%s\"", field->hfinfo.abbrev);
        if ((field->p_id >= hf.header && field->p_id < hf.header + BIER_FIELD_COUNT) || strstr(script, quoted))
            print_field(&field->hfinfo);
    }
}

static void print_header(void)
{
    printf("local HEADER = {\n");
    for (size_t i = 0; i < data_field_table.count; i++) {
        const hf_register_info *field = &data_field_table.fields[i];
        for (size_t place = BIER_FIELD_BIFT_ID; place < BIER_FIELD_BITSTRING; place++) {
            if (field->p_id == &hf.header[place])
                printf("    {name = \"%s\", offset = %u, size = %u},\n", field->hfinfo.abbrev,
                       header_layout[place].offset, header_layout[place].size);
        }
    }
    printf("}\n");
}

static void print_names(void)
{
    printf("local ENCAPS = {\n");
    for (size_t i = 0; i < BIER_ENCAP_COUNT; i++)
        printf("    %s = {title = \"%s\", tag = \"%s\"},\n", bier_encap_names[i], bier_encap_titles[i],
               bier_encap_tags[i]);
    printf("}\nlocal IGPS = {\n");
    for (BierIgp igp = 0; igp < BIER_IGP_COUNT; igp++)
        printf("    %s = {title = \"%s\", php = %u},\n", bier_igp_names[igp], bier_igp_titles[igp],
               bier_igp_php_type(igp));
    printf("}\nlocal CODE_POINTS = { -- the draft's value, and another that is in use\n");
    for (const BierCodePointInfo *info = bier_code_point_info; info < bier_code_point_info + BIER_CP_COUNT; info++) {
        if (info->draft)
            printf("    [\"%s\"] = {%u, %u},\n", info->name, info->draft, info->other);
    }
    printf("}\n");
}

int main(void)
{
    g_autofree char *script = NULL;
    char *tables = g_file_get_contents("/dev/stdin", &script, NULL, NULL) ? strstr(script, begin) : NULL;
    const char *rest = tables ? strstr(tables, end) : NULL;
    if (!rest) {
        g_printerr("lua_tables: the input lacks the two lines between which the tables stand\n");
        return 2;
    }
    printf("%.*s%slocal FIELDS = { -- title, type, display, mask, values\n", (int)(tables - script), script, begin);
    print_fields(&data_field_table, rest);
    print_fields(&igp_field_table, rest);
    printf("}\n");
    print_header();
    print_names();
    printf("%s", rest);
    return fflush(stdout) == 0 ? 0 : 2;
}
