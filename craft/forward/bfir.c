#include "craft/forward/bfir.h"

/* The router's first encapsulation that can carry the payload. */
static bool choose_encap(const Router *router, const Payload *payload, Recipe *recipe, GError **error)
{
    const Encaps *encaps = &router->policy.encaps;
    for (uint8_t i = 0; i < encaps->count; i++) {
        recipe->encap = (BierEncap)encaps->at[i];
        if (recipe_can_carry(recipe, payload, i + 1 == encaps->count ? error : NULL))
            return true;
    }
    return false;
}

bool bfir_impose(Forwarder *f, const Imposition *imposition, const Payload *payload, GByteArray *scratch,
                 Imposed *imposed, void *context, GError **error)
{
    Recipe recipe;
    recipe_init(&recipe, BIER_ENCAP_ETH, &f->topology->cp, (BierSet){imposition->bsl, imposition->sd, 0});
    if (!choose_encap(f->router, payload, &recipe, error))
        return false;
    recipe.source = recipe.destination = f->router->prefix.size ? f->router->prefix : f->router->link_local;
    recipe.field[FIELD_BFIR_ID] = router_membership(f->router, imposition->sd)->bfr_id;
    recipe.field[FIELD_ENTROPY] = imposition->entropy;
    recipe.field[FIELD_HOP_LIMIT] = recipe.encap == BIER_ENCAP_V6 ? imposition->ttl : AUTOMATIC;
    recipe.field[FIELD_TTL] = recipe_has_ttl(&recipe) ? imposition->ttl : AUTOMATIC;

    for (uint32_t si = 0; si <= BIER_MAX_SI; si++) {
        recipe.set.si = (uint8_t)si;
        const uint8_t *bits = idset_bitstring(imposition->ids, recipe.set);
        Bift *bift = bits ? bifts_get(f->bifts, recipe.set) : NULL;
        if (!bift)
            continue;
        bier_bits_copy(recipe.bits, bits, bift->size);
        Frame frame = recipe_build(&recipe, payload, scratch);
        BierFrame view;
        Decision decision;
        frame_parse(&frame, &f->topology->cp, &view);
        forwarder_originate(f, &view.packet, bift, &decision);
        imposed(context, &view, &decision);
    }
    return true;
}
