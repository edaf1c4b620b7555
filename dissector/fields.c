#include "dissector/fields.h"

int proto_bier, proto_bier_igp, proto_bier_bgp;
Subtrees ett = {.bier = -1,
                .bitstring = -1,
                .bit = -1,
                .end_bier = -1,
                .options = -1,
                .option = -1,
                .option_type = -1,
                .igp = -1,
                .advert = -1,
                .range = -1,
                .sets = -1,
                .bgp = -1,
                .attribute = -1,
                .route = -1};

void fields_register(void)
{
    static int *const subtrees[] = {
        &ett.bier, &ett.bitstring, &ett.bit,   &ett.end_bier, &ett.options, &ett.option,    &ett.option_type,
        &ett.igp,  &ett.advert,    &ett.range, &ett.sets,     &ett.bgp,     &ett.attribute, &ett.route,
    };
    proto_bier = compat_register_protocol("Bit Index Explicit Replication", "BIER", "bier");
    proto_bier_igp = proto_register_protocol("BIER Advertisements", "BIER IGP", "bier.igp");
    proto_bier_bgp = proto_register_protocol("BIER in BGP", "BIER BGP", "bier.bgp");
    compat_register_fields(proto_bier_bgp, bgp_field_table.fields, bgp_field_table.count);
    compat_register_fields(proto_bier, data_field_table.fields, data_field_table.count);
    compat_register_fields(proto_bier_igp, igp_field_table.fields, igp_field_table.count);
    proto_register_subtree_array(subtrees, G_N_ELEMENTS(subtrees));
}

proto_item *fields_generated(proto_item *item)
{
    proto_item_set_generated(item);
    return item;
}

void fields_mark_as_bier(proto_tree *tree, tvbuff_t *tvb, int offset)
{
    proto_item_set_hidden(proto_tree_add_item(tree, proto_bier, tvb, offset, 0, ENC_NA));
}
